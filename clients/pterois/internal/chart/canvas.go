package chart

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const dotsPerInch = 130

var canvases = map[string]func(w, h vg.Length) vg.CanvasWriterTo{
	".svg": func(w, h vg.Length) vg.CanvasWriterTo { return svgCanvas{vgsvg.New(w, h)} },
	".pdf": func(w, h vg.Length) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(w, h)} },
	".png": func(w, h vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(dotsPerInch))}
	},
}

// CheckName refuses a file whose format is unknown. An empty name means no plot.
func CheckName(name string) error {
	if name != "" && canvases[strings.ToLower(filepath.Ext(name))] == nil {
		return fmt.Errorf("the plot %s must end in .svg, .png or .pdf", name)
	}
	return nil
}

// An svgCanvas names fonts of the same widths, for viewers that lack the one that text was laid out in.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	const family = `style="font-family:Liberation Sans`
	var text strings.Builder
	if _, err := c.Canvas.WriteTo(&text); err != nil {
		return 0, err
	}
	written, err := io.WriteString(w, strings.ReplaceAll(text.String(), family, family+",Arial,Helvetica,sans-serif"))
	return int64(written), err
}

// A pdfCanvas passes colours on without their alpha multiplied in, which would turn a band grey.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) SetColor(shade color.Color) {
	if straight, ok := shade.(color.NRGBA); ok {
		shade = color.RGBA(straight)
	}
	c.Canvas.SetColor(shade)
}
