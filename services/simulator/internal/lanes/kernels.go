package lanes

// The kernels in use. A processor's own file may replace them.
var execute, combine = executeInLoops, combineInLoops

// Execute runs instructions in order.
func Execute(code []Instruction) { execute(code) }

// Combine computes sums, with a step h for each lane.
func Combine(sums []Sum, h *Vector) { combine(sums, h) }
