package fd

// Simplification is one of the three ways in which OptSRepair shrinks a rule set.
type Simplification string

// The simplifications, in the order in which they are tried.
const (
	CommonLHS   Simplification = "common lhs"
	Consensus   Simplification = "consensus"
	LHSMarriage Simplification = "lhs marriage"
)

// Step is one simplification.
type Step struct {
	Kind       Simplification
	Attributes Set   // The attributes removed; in a marriage, the first left side.
	Partner    Set   // The second left side of a marriage, also removed.
	Rest       Rules // The rules that remain.
}

// Plan is the run of the paper's OSRSucceeds on a rule set.
type Plan struct {
	Steps   []Step
	Residue Rules // What no simplification applies to.
}

// Tractable reports whether an optimal subset repair takes polynomial time.
// Otherwise the problem is APX-complete.
func (p Plan) Tractable() bool { return len(p.Residue) == 0 }

// Simplify applies simplifications for as long as one applies. Unlike the paper, it
// removes all common lhs attributes in one step.
func (r Rules) Simplify() Plan {
	plan := Plan{Residue: r.Without(Set{})}
	for len(plan.Residue) > 0 {
		step, found := plan.Residue.nextStep()
		if !found {
			break
		}
		step.Rest = plan.Residue.Without(step.Attributes.Union(step.Partner))
		plan.Steps, plan.Residue = append(plan.Steps, step), step.Rest
	}
	return plan
}

func (r Rules) nextStep() (Step, bool) {
	common := r[0].Left
	for _, rule := range r {
		if rule.Left.Empty() {
			return Step{Kind: Consensus, Attributes: rule.Right}, true
		}
		common = common.Intersect(rule.Left)
	}
	if !common.Empty() {
		return Step{Kind: CommonLHS, Attributes: common}, true
	}
	// Every left side contains one of a married pair, so the pair are the only local minima.
	if minima := r.localMinima(3); len(minima) == 2 && r.Closure(minima[0]) == r.Closure(minima[1]) {
		return Step{Kind: LHSMarriage, Attributes: minima[0], Partner: minima[1]}, true
	}
	return Step{}, false
}
