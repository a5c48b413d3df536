// Package peers times Pterois beside the R packages that ecologists use today, on the same work, and
// checks that their answers agree. It holds only a benchmark; docs/performance.md has the command.
package peers
