//go:build !purego

package lanes

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasAVX {
		execute, combine = executeAVX, combineAVX
	}
}

func executeAVX(code []Instruction)
func combineAVX(sums []Sum, h *Vector)
