package fault

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	maxQuoted = 60 // characters of a user's text repeated in a message
	maxListed = 40
)

// Quote repeats a user's text in a message: escaped, and cut if it is long.
func Quote(text string) string {
	count := 0
	for i := range text {
		if count++; count > maxQuoted {
			return strconv.Quote(text[:i] + "…")
		}
	}
	return strconv.Quote(text)
}

// Suggest follows a sentence about an unknown name with the nearest known one, or with them all.
func Suggest(name string, known []string) string {
	if near := DidYouMean(name, known); near != "" {
		return near
	}
	if len(known) == 0 {
		return ""
	}
	return " The choices are " + Join(known) + "."
}

// Choices follows a sentence about an unknown name with the nearest known one and with them all.
func Choices(name string, known []string) string {
	if len(known) == 0 {
		return " There are none."
	}
	return DidYouMean(name, known) + " The choices are " + Join(known) + "."
}

// DidYouMean names the known name that is a likely slip away from name, or returns "".
func DidYouMean(name string, known []string) string {
	if len(name) > maxQuoted {
		return ""
	}
	best, least := "", 2+len(name)/4
	for _, candidate := range known {
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if d < least && d < max(len(name), len(candidate)) {
			best, least = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" Did you mean %s?", Quote(best))
}

// Join lists names in a sentence.
func Join(names []string) string {
	switch n := len(names); {
	case n > maxListed:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxListed], ", "), n-maxListed)
	case n > 1:
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	}
	return strings.Join(names, "")
}

// Count writes a number with its noun, as in "1 row" or "3 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
