// Package deploy checks the manifests against the Kubernetes API types. It is a module of its own,
// which keeps those out of the product's.
package deploy

import (
	"os"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
)

// decode refuses unknown kinds, and unknown, repeated or mistyped fields.
func decode[T runtime.Object](t *testing.T, document string) T {
	t.Helper()
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(appsv1.AddToScheme, corev1.AddToScheme, autoscalingv2.AddToScheme)
	if err := builder.AddToScheme(scheme); err != nil {
		t.Fatal(err)
	}
	object, err := runtime.Decode(serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer(), []byte(document))
	typed, ok := object.(T)
	if err != nil || !ok {
		t.Fatalf("got a %T: %v", object, err)
	}
	return typed
}

func TestManifests(t *testing.T) {
	for name, port := range map[string]int32{"fitter": 7461, "simulator": 7462} {
		content, err := os.ReadFile("kubernetes/" + name + ".yaml")
		documents := strings.Split(string(content), "\n---\n")
		if err != nil || len(documents) != 3 {
			t.Fatalf("%s has %d documents: %v", name, len(documents), err)
		}
		deployment, service := decode[*appsv1.Deployment](t, documents[0]), decode[*corev1.Service](t, documents[1])
		scaler := decode[*autoscalingv2.HorizontalPodAutoscaler](t, documents[2])
		pod, container := labels.Set(deployment.Spec.Template.Labels), deployment.Spec.Template.Spec.Containers[0]
		for claim, holds := range map[string]bool{
			"the Deployment selects its pods": labels.Equals(deployment.Spec.Selector.MatchLabels, pod),
			"the Service selects them":        labels.Equals(service.Spec.Selector, pod),
			"the Service is headless":         service.Spec.ClusterIP == corev1.ClusterIPNone,
			"the ports agree":                 service.Spec.Ports[0].Port == port && container.Ports[0].ContainerPort == port,
			"the probes use that port":        container.ReadinessProbe.GRPC.Port == port && container.LivenessProbe.GRPC.Port == port,
			"the autoscaler has its target":   scaler.Spec.ScaleTargetRef.Name == deployment.Name,
			"there is a CPU request to scale": !container.Resources.Requests.Cpu().IsZero(),
		} {
			if !holds {
				t.Errorf("%s: it is not so that %s", name, claim)
			}
		}
	}
}
