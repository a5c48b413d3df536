package trajectory

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// A State is all that a run needs to go on. It is always that at the start of a step: a run paused
// inside one takes the step again, with the same result, and skips the points it has reported.
//
// Its fields, in this order, are version 1 of the checkpoint. A change to them needs a new version.
type State struct {
	Progress
	Y, Parameters []float64
	Timers        []Timer
	FirstMet      []float64 // for each event, or +Inf
}

// Progress is the part of a State whose size is fixed.
type Progress struct {
	ode.Cursor
	Reported  int64   // points
	NextFlip  float64 // of a switch in the rates
	StoppedBy int64   // the position of the event, from 1
	Done      bool
	Clamped   bool    // whether a population would have gone below zero
	Milestone float64 // the time when the pace was last checked
	// When removal last ended and when biomass then recovered, or NaN.
	RemovalEnded, Recovered float64
}

// A Timer is when an action is due.
type Timer struct {
	At, Every, Until float64
	Fired            int64
}

// CopyFrom makes s a copy of another state, in its own memory.
func (s *State) CopyFrom(other *State) {
	s.Progress, s.Y, s.Parameters = other.Progress, append(s.Y[:0], other.Y...), append(s.Parameters[:0], other.Parameters...)
	s.Timers, s.FirstMet = append(s.Timers[:0], other.Timers...), append(s.FirstMet[:0], other.FirstMet...)
}

const checkpointMagic, checkpointVersion = "PTC", 1

// A Fingerprint identifies the request that a checkpoint belongs to.
type Fingerprint [8]byte

func (s *State) fields() []any { return []any{&s.Progress, s.Y, s.Parameters, s.Timers, s.FirstMet} }

// Checkpoint returns the magic, the version, the fingerprint, the state and a CRC, all little-endian.
func (s *State) Checkpoint(of Fingerprint) []byte {
	data := append(append([]byte(checkpointMagic), checkpointVersion), of[:]...)
	for _, field := range s.fields() {
		data, _ = binary.Append(data, binary.LittleEndian, field) // it fails only on types of no fixed size
	}
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// Resume moves a run that has been reset to a checkpoint.
func (r *Run) Resume(checkpoint []byte, of Fingerprint) error {
	const header = len(checkpointMagic) + 1 + len(of)
	body := len(checkpoint) - crc32.Size
	switch {
	case body < header || !bytes.HasPrefix(checkpoint, []byte(checkpointMagic)):
		return fault.Invalid("checkpoint", "the checkpoint is not one that Pterois wrote.")
	case checkpoint[len(checkpointMagic)] != checkpointVersion:
		return fault.Invalid("checkpoint", "the checkpoint has version %d, and this version of Pterois reads %d.", checkpoint[len(checkpointMagic)], checkpointVersion)
	case crc32.ChecksumIEEE(checkpoint[:body]) != binary.LittleEndian.Uint32(checkpoint[body:]):
		return fault.Invalid("checkpoint", "the checkpoint is damaged.")
	case Fingerprint(checkpoint[header-len(of):]) != of:
		return fault.Invalid("checkpoint", "the checkpoint belongs to another request. Send it with the model, times and settings that made it.")
	}
	var s State
	s.CopyFrom(&r.State)
	rest := bytes.NewReader(checkpoint[header:body])
	var err error
	for _, field := range s.fields() {
		err = errors.Join(err, binary.Read(rest, binary.LittleEndian, field))
	}
	if err != nil || rest.Len() > 0 || !r.isPossible(&s) {
		return fault.Invalid("checkpoint", "the checkpoint holds a state that this run cannot have.")
	}
	r.Restore(&s)
	return nil
}

func (r *Run) isPossible(s *State) bool {
	p := r.plan
	return s.T >= p.Times.Start && s.T <= p.Times.Until && s.H >= 0 && s.Err >= 0 && s.NextFlip >= s.T && s.Backoff >= 0 && s.Backoff < 16 &&
		s.Reported >= 0 && s.Reported <= p.points && s.StoppedBy >= 0 && s.StoppedBy <= int64(len(p.Events)) &&
		p.Time(s.Reported) >= s.T-slack(s.T) && (p.flow != nil || s.T == math.Trunc(s.T)) && p.Model.CheckStart(s.Y) == nil &&
		slices.EqualFunc(s.Timers, r.Timers, func(a, b Timer) bool {
			return a.At == b.At && a.Every == b.Every && a.Until == b.Until && a.Fired >= 0 && a.due() >= s.T
		})
}
