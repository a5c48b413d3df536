// Package seeded gives each draw its own random numbers, so that draw i depends only on the seed
// and i: never on the core that ran it or on the draws before it.
package seeded

import (
	"hash/fnv"
	"math/bits"
	"math/rand/v2"
)

// DefaultSeed serves when a request gives none, so that every result can be repeated.
const DefaultSeed = 1

// A Stream is an indexed family of random sequences.
type Stream uint64

// New returns the stream for a seed and a purpose. Streams for different purposes are independent.
func New(seed uint32, purpose string) Stream {
	h := fnv.New64a()
	_, _ = h.Write([]byte(purpose)) // a hash never fails to write
	return Stream(mix(h.Sum64() ^ mix(uint64(seed))))
}

// Source is the random sequence of one draw. It is a rand.Source.
type Source struct{ rand.PCG }

// Seek puts the source at the start of a stream's i-th draw.
func (s *Source) Seek(stream Stream, i int) {
	high := mix(uint64(stream) + uint64(i))
	s.Seed(high, mix(high^uint64(stream)))
}

// Index returns a number in [0, n), with a bias of at most n/2⁶⁴.
func (s *Source) Index(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Probability returns a number strictly between 0 and 1, which any quantile function accepts.
func (s *Source) Probability() float64 {
	return (float64(s.Uint64()>>12) + 0.5) / (1 << 52)
}

// mix is the SplitMix64 step (Steele, Lea & Flood 2014).
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
