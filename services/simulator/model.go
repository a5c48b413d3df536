package simulator

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/catalog"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// ListModels lists the built-in models.
func (*Service) ListModels(ctx context.Context, _ *simulatorv1.ListModelsRequest) (*simulatorv1.ListModelsResponse, error) {
	response := &simulatorv1.ListModelsResponse{Version: version.Number}
	for _, name := range catalog.Names() {
		m, err := readModel(ctx, &simulatorv1.Model{Source: &simulatorv1.Model_Builtin{Builtin: name}})
		if err != nil {
			return nil, err
		}
		response.Models = append(response.Models, describeModel(m))
	}
	return response, nil
}

// GetModel returns a built-in model's file.
func (*Service) GetModel(ctx context.Context, request *simulatorv1.GetModelRequest) (*simulatorv1.GetModelResponse, error) {
	content, err := catalog.File("name", request.GetName())
	if err != nil {
		return nil, err
	}
	m, err := readModel(ctx, &simulatorv1.Model{Source: &simulatorv1.Model_File{File: content}})
	if err != nil {
		return nil, err
	}
	return &simulatorv1.GetModelResponse{Model: describeModel(m), Text: string(content), Version: version.Number}, nil
}

func readModel(ctx context.Context, request *simulatorv1.Model, events ...*simulatorv1.Event) (m *model.Model, err error) {
	err = telemetry.Phase(ctx, "read", func(context.Context) error {
		file, err := readFile(request)
		if err != nil {
			return err
		}
		for _, action := range request.GetActions() {
			text := func(s string) model.Text { return model.Text{Text: s, Field: "model.actions"} }
			file.Actions = append(file.Actions, model.ActionText{
				At: text(action.GetAt()), Every: text(action.GetEvery()), Until: text(action.GetUntil()), Set: definitions("model.actions", action.GetSet()),
			})
		}
		for _, event := range events {
			file.Events = append(file.Events, model.EventText{When: model.Text{Text: event.GetWhen(), Field: "events"}, Stop: event.GetStop()})
		}
		file.Forcing = append(file.Forcing, definitions("model.forcing", request.GetForcing())...)
		m, err = file.Build(request.GetParameters(), request.GetStart())
		return err
	})
	return m, err
}

func readFile(request *simulatorv1.Model) (*model.File, error) {
	name := cmp.Or(request.GetFileName(), "model")
	switch source := request.GetSource().(type) {
	case *simulatorv1.Model_Builtin:
		content, err := catalog.File("model.builtin", source.Builtin)
		if err != nil {
			return nil, err
		}
		return model.Read(source.Builtin, content)
	case *simulatorv1.Model_File:
		return model.Read(name, source.File)
	case *simulatorv1.Model_Text:
		return model.Read(name, []byte(source.Text))
	}
	return nil, fault.Invalid("model", "there is no model. Send the name of a built-in one, or a file.")
}

func definitions(field string, texts map[string]string) (all []model.Definition) {
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		all = append(all, model.Definition{Name: name, Text: model.Text{Text: texts[name], Field: field}})
	}
	return all
}

var kinds = map[model.Kind]simulatorv1.ModelKind{
	model.ODE: simulatorv1.ModelKind_MODEL_KIND_ODE, model.Matrix: simulatorv1.ModelKind_MODEL_KIND_MATRIX, model.Ages: simulatorv1.ModelKind_MODEL_KIND_AGES,
}

func describeModel(m *model.Model) *simulatorv1.ModelInfo {
	variables := func(all []model.Variable) (described []*simulatorv1.Variable) {
		for i, value := range m.Evaluate(all) {
			described = append(described, &simulatorv1.Variable{Name: all[i].Name, Value: value, Unit: all[i].Unit, Description: all[i].Description})
		}
		return described
	}
	info := &simulatorv1.ModelInfo{
		Name: m.Name, Kind: kinds[m.Kind], Description: m.Description, Citation: m.Citation, TimeUnit: m.TimeUnit,
		Parameters: variables(m.Parameters), States: variables(m.States), Forcing: m.Forcing,
	}
	for _, action := range m.Actions {
		described := &simulatorv1.Action{At: action.Source.At.Text, Every: action.Source.Every.Text, Until: action.Source.Until.Text, Set: map[string]string{}}
		for _, d := range action.Source.Set {
			described.Set[d.Name] = d.Text.Text
		}
		info.Actions = append(info.Actions, described)
	}
	return info
}
