package pterois_test

import (
	"context"
	"fmt"
	"log"
	"os"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/clients/go/embedded"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// The examples run the services in their own process. NewFitter and NewSimulator call remote ones.
var services = must(embedded.Start(nil))

func ExampleNewSimulator() {
	simulator := must(pterois.NewSimulator("127.0.0.1:7462", pterois.WithToken(os.Getenv("PTEROIS_TOKEN"))))
	defer func() { _ = simulator.Close() }()
	for _, model := range must(simulator.ListModels(context.Background(), &simulatorv1.ListModelsRequest{})).GetModels() {
		fmt.Println(model.GetName())
	}
}

func ExampleFitter_Fit() {
	table := &fitterv1.Table{Content: &fitterv1.Table_File{File: must(os.ReadFile("../../examples/reedfrog.csv"))}}
	response := must(services.Fitter.Fit(context.Background(), &fitterv1.FitRequest{
		Trials: &fitterv1.Trials{Source: &fitterv1.Trials_Table{Table: table}},
	}))
	best := response.GetFits()[0]
	for _, p := range best.GetParameters() {
		fmt.Printf("%s: %s = %.5g\n", best.GetModel(), p.GetName(), p.GetValue())
	}
	// Output:
	// holling2: a = 0.016967
	// holling2: h = 0.80879
}

func ExampleSimulator_Simulate() {
	request := &simulatorv1.SimulateRequest{
		Model: &simulatorv1.Model{Source: &simulatorv1.Model_Text{Text: "initial: {N: 1}\node: {N: -N}"}},
		Times: &simulatorv1.Times{Until: new(2.0), Every: new(1.0)},
	}
	for message, err := range services.Simulator.Simulate(context.Background(), request) {
		if err != nil {
			log.Fatal(err)
		}
		for i, t := range message.GetChunk().GetTimes() {
			fmt.Printf("N(%g) = %.6f\n", t, message.GetChunk().GetColumns()[0].GetValues()[i])
		}
	}
	// Output:
	// N(0) = 1.000000
	// N(1) = 0.367879
	// N(2) = 0.135335
}

func ExampleViolations() {
	_, err := services.Simulator.GetModel(context.Background(), &simulatorv1.GetModelRequest{Name: "lionfish"})
	for _, violation := range pterois.Violations(err) {
		fmt.Println(violation.GetField())
	}
	// Output: name
}
