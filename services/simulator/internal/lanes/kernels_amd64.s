//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Y0 to Y7 hold one Vector, x. EACH applies a step to each of them, with its offset in the Vector at v.
#define EACH(step, op, v) \
	step(op, v, 0, Y0); step(op, v, 32, Y1); step(op, v, 64, Y2); step(op, v, 96, Y3); \
	step(op, v, 128, Y4); step(op, v, 160, Y5); step(op, v, 192, Y6); step(op, v, 224, Y7)

// Y8 is scratch, and Y9 has one number in every lane.
#define LOAD(op, v, offset, x)     op offset(v), x
#define STORE(op, v, offset, x)    op x, offset(v)
#define CLEAR(op, v, offset, x)    op x, x, x
#define RIGHT(op, v, offset, x)    op offset(v), x, x                    // x = x op v
#define LEFT(op, v, offset, x)     VMOVUPD offset(v), Y8; op x, Y8, x    // x = v op x
#define ADD_TERM(op, v, offset, x) VMULPD offset(v), Y9, Y8; op Y8, x, x // x += Y9·v
#define LIFT(op, v, offset, x)     op x, Y9, x                           // x = Y9 if Y9 > x, which keeps a NaN

#define UNLESS(op, next) CMPB AX, $op; JNE next

// func executeAVX(code []Instruction)
TEXT ·executeAVX(SB), NOSPLIT, $0-24
	MOVQ code_base+0(FP), SI
	MOVQ code_len+8(FP), CX
	JMP  more

instruction:
	MOVBLZX Instruction_Op(SI), AX
	MOVQ    Instruction_Dst(SI), DI
	MOVQ    Instruction_A(SI), R8
	MOVQ    Instruction_B(SI), R9
	MOVQ    Instruction_C(SI), R10
	EACH(LOAD, VMOVUPD, R8)
	CMPB    AX, $const_MulAdd
	JAE     fused

	UNLESS(const_Mul, add); EACH(RIGHT, VMULPD, R9); JMP store
add:
	UNLESS(const_Add, sub); EACH(RIGHT, VADDPD, R9); JMP store
sub:
	UNLESS(const_Sub, div); EACH(RIGHT, VSUBPD, R9); JMP store
div:
	EACH(RIGHT, VDIVPD, R9); JMP store

fused:
	UNLESS(const_DivSum, mulDiff); EACH(RIGHT, VADDPD, R9); EACH(LEFT, VDIVPD, R10); JMP store
mulDiff:
	UNLESS(const_MulDiff, product); EACH(RIGHT, VSUBPD, R9); EACH(RIGHT, VMULPD, R10); JMP store

product:
	EACH(RIGHT, VMULPD, R9)
	UNLESS(const_MulAdd, mulSub); EACH(RIGHT, VADDPD, R10); JMP store
mulSub:
	UNLESS(const_MulSub, subMul); EACH(RIGHT, VSUBPD, R10); JMP store
subMul:
	UNLESS(const_SubMul, mulMul); EACH(LEFT, VSUBPD, R10); JMP store
mulMul:
	UNLESS(const_MulMul, mulDiv); EACH(RIGHT, VMULPD, R10); JMP store
mulDiv:
	EACH(RIGHT, VDIVPD, R10)

store:
	EACH(STORE, VMOVUPD, DI)
	ADDQ $Instruction__size, SI

more:
	DECQ CX
	JGE  instruction
	VZEROUPPER
	RET

// func combineAVX(sums []Sum, h *Vector)
TEXT ·combineAVX(SB), NOSPLIT, $0-32
	MOVQ sums_base+0(FP), SI
	MOVQ sums_len+8(FP), CX
	MOVQ h+24(FP), R10
	JMP  moreSums

sum:
	EACH(CLEAR, VXORPD, SI)
	MOVQ Sum_Terms(SI), R8
	MOVQ (Sum_Terms+8)(SI), DX
	JMP  moreTerms

term:
	VBROADCASTSD Term_Weight(R8), Y9
	MOVQ         Term_Of(R8), R9
	EACH(ADD_TERM, VADDPD, R9)
	ADDQ         $Term__size, R8

moreTerms:
	DECQ DX
	JGE  term

	MOVQ         Sum_Base(SI), R9
	MOVQ         Sum_Dst(SI), DI
	VBROADCASTSD Sum_Floor(SI), Y9
	EACH(RIGHT, VMULPD, R10)
	EACH(RIGHT, VADDPD, R9)
	EACH(LIFT, VMAXPD, SI)
	EACH(STORE, VMOVUPD, DI)
	ADDQ         $Sum__size, SI

moreSums:
	DECQ CX
	JGE  sum
	VZEROUPPER
	RET
