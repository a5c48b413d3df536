package pterois

import (
	"context"
	"iter"

	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// A Fitter calls pterois.fitter.v1. It is safe for concurrent use.
type Fitter struct {
	*connection
	rpc fitterv1.FitterServiceClient
}

// NewFitter returns a client that connects when first used. The address is host:port, where the
// host may resolve to several replicas; several such separated by commas; or any gRPC target.
func NewFitter(address string, options ...Option) (*Fitter, error) {
	c, err := dial(address, options)
	if err != nil {
		return nil, err
	}
	return &Fitter{c, fitterv1.NewFitterServiceClient(c.conn)}, nil
}

// Fit fits functional responses and ranks them.
func (f *Fitter) Fit(ctx context.Context, request *fitterv1.FitRequest) (*fitterv1.FitResponse, error) {
	return f.rpc.Fit(ctx, request)
}

// Bootstrap yields a header, the draws and a summary. It resumes from the last draw received.
func (f *Fitter) Bootstrap(ctx context.Context, request *fitterv1.BootstrapRequest) iter.Seq2[*fitterv1.BootstrapResponse, error] {
	return stream(ctx, f.connection, f.rpc.Bootstrap, request, skipping(func(next *fitterv1.BootstrapRequest, message *fitterv1.BootstrapResponse) {
		next.ResumeAfter = max(next.ResumeAfter, message.GetDraws().GetCompleted())
	}))
}

// Compare tests whether groups differ in their functional response.
func (f *Fitter) Compare(ctx context.Context, request *fitterv1.CompareRequest) (*fitterv1.CompareResponse, error) {
	return f.rpc.Compare(ctx, request)
}

// MultiplePredatorEffects tests whether several predators eat what as many lone ones would.
func (f *Fitter) MultiplePredatorEffects(ctx context.Context, request *fitterv1.MultiplePredatorEffectsRequest) (*fitterv1.MultiplePredatorEffectsResponse, error) {
	return f.rpc.MultiplePredatorEffects(ctx, request)
}

// FitGrowth fits length at age and weight at length.
func (f *Fitter) FitGrowth(ctx context.Context, request *fitterv1.FitGrowthRequest) (*fitterv1.FitGrowthResponse, error) {
	return f.rpc.FitGrowth(ctx, request)
}

// TreatmentEffects tests whether a response differs between treatments.
func (f *Fitter) TreatmentEffects(ctx context.Context, request *fitterv1.TreatmentEffectsRequest) (*fitterv1.TreatmentEffectsResponse, error) {
	return f.rpc.TreatmentEffects(ctx, request)
}
