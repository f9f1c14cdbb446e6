package update

import (
	"slices"

	"github.com/mpd-solver/mpd/srepair/fd"
)

// decompose returns the consensus attributes, and the other rules as minimal covers of
// attribute-disjoint parts. By the paper's section 4.1 each can be repaired alone.
func decompose(rules fd.Rules) (consensus fd.Set, parts []fd.Rules) {
	consensus = rules.Closure(fd.Set{})
	for rest := minimalCover(rules.Without(consensus)); len(rest) > 0; {
		var part fd.Rules
		for attributes, size := rest[:1].Attributes(), -1; size < len(part); attributes = part.Attributes() {
			size = len(part)
			rest = slices.DeleteFunc(rest, func(rule fd.FD) bool {
				touches := !rule.Left.Union(rule.Right).Intersect(attributes).Empty()
				if touches {
					part = append(part, rule)
				}
				return touches
			})
		}
		parts = append(parts, part)
	}
	return consensus, parts
}

// minimalCover returns equivalent rules with no needless attribute or rule, one for each left side.
func minimalCover(rules fd.Rules) fd.Rules {
	cover := rules.Split()
	for i := range cover {
		for _, a := range cover[i].Left.Attributes() {
			if smaller := cover[i].Left.Minus(fd.NewSet(a)); cover[i].Right.SubsetOf(rules.Closure(smaller)) {
				cover[i].Left = smaller
			}
		}
	}
	for i, rule := range slices.Backward(cover) {
		if cover[i].Right = (fd.Set{}); !rule.Right.SubsetOf(cover.Closure(rule.Left)) {
			cover[i] = rule
		}
	}
	return cover.Without(fd.Set{})
}

// maxHittingSteps caps the search for a least hitting set, which is NP-hard in the rules.
const maxHittingSteps = 50_000

// leastHittingSet finds a smallest set that meets every set of a family. missed returns a
// member that a set does not meet, or false. Past the cap the result is valid but not least.
func leastHittingSet(missed func(fd.Set) (fd.Set, bool)) (best fd.Set, least bool) {
	steps, found := 0, false
	var extend func(chosen, barred fd.Set)
	extend = func(chosen, barred fd.Set) {
		if steps++; found && (chosen.Len() >= best.Len() || steps > maxHittingSteps) {
			return
		}
		member, isMissed := missed(chosen)
		if !isMissed {
			best, found = chosen, true
		}
		for _, a := range member.Minus(barred).Attributes() {
			extend(chosen.Union(fd.NewSet(a)), barred)
			barred = barred.Union(fd.NewSet(a))
		}
	}
	extend(fd.Set{}, fd.Set{})
	return best, steps <= maxHittingSteps
}

// lhsCover returns a smallest set of attributes that meets every left side; its size is the paper's mlc.
func lhsCover(part fd.Rules) fd.Set {
	cover, _ := leastHittingSet(func(chosen fd.Set) (smallest fd.Set, found bool) {
		for _, rule := range part {
			if rule.Left.Intersect(chosen).Empty() && (!found || rule.Left.Len() < smallest.Len()) {
				smallest, found = rule.Left, true
			}
		}
		return smallest, found
	})
	return cover
}
