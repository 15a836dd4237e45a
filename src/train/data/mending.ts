// Mends takes as far as they can be, and says what was done to each.
import { posesOf } from '../../engine/start/poses.js';
import { countHidden } from '../../io/recordings/take.js';
import { parentsOf, type Branch, type Harness } from '../../model/harness.js';
import {
  describeMarkerCount,
  graspedMarkers,
  heldIn,
  markerBranches,
  markerLengths,
  markersOf,
} from '../../model/markers.js';
import type { Recording } from '../../model/recording.js';
import { findFault, sampleShapes, typicalLengths } from './checks.js';
import { bridgeGaps, hideOutliers, hideStrays, hideZeros, leapsAt, runsOf } from './glitches.js';
import { fitLabels, followLabels, labellingCost } from './labels.js';

const MOST_LISTED = 5;

export const listed = (items: (string | number)[]): string =>
  items.length > MOST_LISTED
    ? `${items.slice(0, MOST_LISTED).join(', ')} and ${items.length - MOST_LISTED} more`
    : items.join(', ').replace(/, (?=[^,]*$)/, ' and ');

/** Where two copies of a take differ, as "markers 4 and 5 in frames 10 to 80", if they do. */
function describeChange(before: Recording, after: Recording): string | undefined {
  const markers = new Set<number>();
  const frames = new Set<number>();
  before.positions.forEach((value, i) => {
    if (Object.is(value, after.positions[i])) return;
    markers.add(Math.floor(i / 3) % before.vertices);
    frames.add(Math.floor(i / 3 / before.vertices));
  });
  if (markers.size === 0) return undefined;
  const runs = runsOf(before.frames, (frame) => frames.has(frame));
  const spans = runs.map(([from, to]) => (to - from > 1 ? `${from} to ${to - 1}` : from));
  const when =
    frames.size === before.frames
      ? 'throughout'
      : `in frame${frames.size > 1 ? 's' : ''} ${listed(spans)}`;
  return `marker${markers.size > 1 ? 's' : ''} ${listed([...markers].sort((a, b) => a - b))} ${when}`;
}

const ZEROS = '0, 0, 0 was taken as hidden, for';

/** What can be checked without a harness. Swapped labels are named, as either order may be the right one. */
export function screenAlone(take: Recording): { recording: Recording; warnings: string[] } {
  const recording = hideZeros(take);
  const zeros = describeChange(take, recording);
  const swaps = describeChange(recording, followLabels(recording));
  const warnings = [
    ...(zeros ? [`${take.name}: ${ZEROS} ${zeros}.`] : []),
    ...(swaps
      ? [
          `${take.name}: labels are swapped, for ${swaps}. The commands that know the harness mend this.`,
        ]
      : []),
  ];
  return { recording, warnings };
}

/** A take on its way through the checks. */
export interface Entry {
  recording: Recording;
  /** What has been mended or doubted, until it is reported. */
  mends: string[];
  /** Samples that were hidden as outliers. */
  outliers?: number;
  fault?: string;
}

/** The markers that the grippers held in a recording. */
export const heldBy = (harness: Harness, recording: Recording): number[] =>
  graspedMarkers(heldIn(harness, recording)).flat();

/** Poses that belong to no grasp, as when they are in another frame than the markers. */
function doubtPoses(harness: Harness, recording: Recording): string[] {
  const { grippers = [] } = recording;
  const used = grippers.length > 0 ? posesOf(heldIn(harness, recording), recording) : [];
  return grippers.flatMap((poses, g) =>
    used.includes(poses) || !poses.some(Number.isFinite)
      ? []
      : `the poses of gripper ${g} are not used, since no grasp's markers move with them: check the grasps, and that poses and markers share one frame`,
  );
}

/** Leaps that no mend explains. */
function doubtLeaps(recording: Recording): string[] {
  const vertices = [...Array(recording.vertices).keys()];
  const frames = runsOf(recording.frames, (frame) =>
    vertices.some((vertex) => leapsAt(recording, frame, vertex)),
  ).map(([from]) => from);
  if (frames.length === 0) return [];
  return [
    `markers leap further than a cable can move, at frame ${listed(frames)}: if takes were joined or rows lost there, split it`,
  ];
}

function mend(entry: Entry, what: string, mended: Recording): boolean {
  const change = describeChange(entry.recording, mended);
  if (change)
    Object.assign(entry, { recording: mended, mends: [...entry.mends, `${what} ${change}`] });
  return change !== undefined;
}

/** Mends each take as far as it can be, and notes the fault of any that is still wrong. */
export function inspect(harness: Harness, entries: Entry[], modelLengths?: number[]): void {
  const fitting = entries.filter((entry) => {
    const { name, vertices } = entry.recording;
    if (vertices === markersOf(harness).length) return true;
    entry.fault = describeMarkerCount(harness, name, vertices);
    return false;
  });
  // Gaps that a repair leaves in a grasped marker are bridged, since a rollout needs that marker.
  const mendAndBridge = (entry: Entry, what: string, mended: Recording): void => {
    if (!mend(entry, what, mended)) return;
    for (const vertex of heldBy(harness, mended)) bridgeGaps(entry.recording, vertex);
  };
  for (const entry of fitting) mendAndBridge(entry, ZEROS, hideZeros(entry.recording));

  // Markers that are far apart do not keep their distances, so only their motion can be checked.
  const branches = markerBranches(harness);
  const takes = (): Recording[] => fitting.map(({ recording }) => recording);
  const labelled = branches
    ? relabel(branches, takes(), modelLengths && markerLengths(harness, modelLengths))
    : takes().map((take) => followLabels(take));
  fitting.forEach((entry, k) => {
    mendAndBridge(entry, 'swapped labels were put back, for', labelled[k]);
    const hidden = countHidden(entry.recording);
    mendAndBridge(entry, 'outliers were left out, for', hideOutliers(entry.recording));
    entry.outliers = Math.max(countHidden(entry.recording) - hidden, 0);
  });

  const usual = branches && usualLengths(branches, takes());
  for (const entry of fitting) {
    const { recording } = entry;
    const fault = branches && findFault(branches, sampleShapes(recording), usual);
    if (fault) {
      entry.fault = `${recording.name} ${fault}`;
      continue;
    }
    if (branches) {
      const kept = hideStrays(recording, parentsOf(branches), heldBy(harness, recording));
      mend(entry, 'samples too far from the cable were left out, for', kept);
    }
    entry.mends.push(...doubtLeaps(entry.recording), ...doubtPoses(harness, entry.recording));
  }
}

/** The edges' lengths in those takes that look right. */
function usualLengths(branches: Branch[], takes: Recording[]): number[] {
  const samples = takes.map((take) => sampleShapes(take));
  const sound = samples.filter((shapes) => !findFault(branches, shapes));
  return typicalLengths(parentsOf(branches), sound.flat());
}

/** The takes with the labels that best fit the known lengths, or else their own usual ones. */
function relabel(branches: Branch[], takes: Recording[], known?: number[]): Recording[] {
  const [parents, expected] = [parentsOf(branches), known ?? usualLengths(branches, takes)];
  const followed = takes.map((take) =>
    followLabels(take, (shapes) => labellingCost(parents, expected, shapes)),
  );
  const lengths = known ?? usualLengths(branches, followed);
  return followed.map((take) => fitLabels(take, branches, lengths));
}
