package trajectory

import (
	"context"
	"math"

	"github.com/pterois-lab/pterois/services/simulator/internal/flow"
	"github.com/pterois-lab/pterois/services/simulator/internal/lanes"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// Larger ODE models run one at a time, since a team holds a copy of their matrices and registers for each place.
const maxTeamStates, maxTeamCost = 128, 50_000

// A Place is a run in a team, with its points and what stopped it.
type Place struct {
	*Run
	Block *Block
	Err   error
}

// A Team is runs that advance together, so that their integrators can share the work of each step.
// Every run gets the values that it would get alone. Events are not listed.
type Team struct {
	Places []Place
	convoy *ode.Convoy // nil where runs go one by one
}

// NewTeam returns a team whose blocks take some points. The caller supplies the room for their columns.
func (p *Plan) NewTeam(points int) *Team {
	block := func() *Block {
		return &Block{Times: make([]float64, 0, points), Columns: make([][]float64, len(p.Outputs))}
	}
	if p.flow == nil || len(p.Model.States) > maxTeamStates || p.flow.Cost() > maxTeamCost {
		return &Team{Places: []Place{{Run: p.NewRun(), Block: block()}}}
	}
	t := &Team{}
	var fields []*flow.Field
	var integrators []*ode.Integrator
	for range lanes.Width {
		run := p.NewRun()
		e := run.engine.(*integration)
		fields, integrators = append(fields, e.field), append(integrators, e.integrator)
		t.Places = append(t.Places, Place{Run: run, Block: block()})
	}
	t.convoy = ode.NewConvoy(p.flow.SideBySide(fields), integrators)
	return t
}

// Fill empties the blocks of the first places, and advances their runs until each has filled its block or has an Err.
func (t *Team) Fill(ctx context.Context, places int) {
	active := make([]*Place, 0, lanes.Width)
	for i := range places {
		if t.Places[i].Block.Truncate(0); t.Places[i].Err == nil {
			active = append(active, &t.Places[i])
		}
	}
	for len(active) > 0 {
		unfinished, anyWaits := active[:0], false
		for _, p := range active {
			p.happened = p.happened[:0]
			switch err := p.advance(ctx, p.Block, math.MaxInt64); {
			case err == ode.ErrWaiting: //nolint:errorlint // it is never wrapped, and comes at every step
				unfinished, anyWaits = append(unfinished, p), true
			case err == nil && !p.Done && len(p.Block.Times) < cap(p.Block.Times):
				unfinished = append(unfinished, p)
			default:
				p.Err = err
			}
		}
		if active = unfinished; anyWaits {
			t.convoy.Try()
		}
	}
}
