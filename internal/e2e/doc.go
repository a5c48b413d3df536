// Package e2e tests the three programs as they are installed and run: as processes that call each
// other over loopback, and under the build tag "compose" as containers. It holds only tests.
package e2e
