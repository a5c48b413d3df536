package report

import (
	"io"
	"slices"

	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// A DrawsFile writes a bootstrap as CSV, with a row for every replicate and a column for every
// parameter. A replicate that failed has its status and no values.
type DrawsFile struct {
	w     io.Writer
	fits  []*fitterv1.Fit
	names []string
}

// NewDrawsFile returns a file that must be given a stream's messages in order.
func NewDrawsFile(w io.Writer) *DrawsFile { return &DrawsFile{w: w} }

// Add writes a message's rows.
func (d *DrawsFile) Add(message *fitterv1.BootstrapResponse) error {
	var text []byte
	if header := message.GetHeader(); header != nil {
		d.fits = slices.Concat(header.GetFit().GetFits(), header.GetGrowth().GetFits())
		for _, f := range d.fits {
			for _, parameter := range f.GetParameters() {
				if !slices.Contains(d.names, parameter.GetName()) {
					d.names = append(d.names, parameter.GetName())
				}
			}
		}
		text = appendCSV(text, texts(slices.Concat([]string{"group", "model", "replicate", "status"}, d.names, []string{"log_likelihood"})...))
	}
	draws := message.GetDraws()
	line := func(replicate uint32, status fitterv1.FitStatus) row {
		f := d.fits[draws.GetFitIndex()]
		return append(row{f.GetGroup(), f.GetModel(), replicate, phrase(status)}, make(row, len(d.names)+1)...)
	}
	var rows []row
	for i, replicate := range draws.GetReplicates() {
		r := line(replicate, fitterv1.FitStatus_FIT_STATUS_CONVERGED)
		for _, column := range draws.GetParameters() {
			r[4+slices.Index(d.names, column.GetName())] = column.GetValues()[i]
		}
		r[len(r)-1], rows = draws.GetLogLikelihoods()[i], append(rows, r)
	}
	for _, failed := range draws.GetFailed() {
		rows = append(rows, line(failed.GetReplicate(), failed.GetStatus()))
	}
	slices.SortFunc(rows, func(a, b row) int { return int(a[2].(uint32)) - int(b[2].(uint32)) })
	for _, r := range rows {
		text = appendCSV(text, r)
	}
	_, err := d.w.Write(text)
	return err
}
