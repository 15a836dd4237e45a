// The observer for a job that wants only the final state.

fn observe(frame: u32) {}
