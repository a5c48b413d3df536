// Package version names the release that results and programs report.
package version

// Number is the release's semantic version.
const Number = "0.1.0"
