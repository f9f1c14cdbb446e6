package mpd

import (
	"context"
	"errors"
	"math"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/srepair"
)

// Solution is a most probable world, or the best one found.
type Solution struct {
	Outcome
	RemovedUnlikely int `json:"removed_unlikely"` // Rows of probability 0.5 or less.
	RemovedConflict int `json:"removed_conflict"`
	// Probability is a decimal of 17 significant digits, or of every digit with Options.Exact.
	Probability    string  `json:"probability"`
	LogProbability float64 `json:"log_probability"`
	// LogProbabilityBound is proven: no consistent world's logarithm is higher.
	LogProbabilityBound float64 `json:"log_probability_bound"`
	// KeptWeight is the sum of the kept rows' natural log-odds, certain rows aside, to about 9 digits.
	KeptWeight float64 `json:"kept_weight"`
}

// Solve finds the most probable consistent subset of the table's rows, verifies it, and
// writes the outputs. With an *InfeasibleError or ErrNotOptimal it returns a Solution too.
func Solve(ctx context.Context, table Table, rules Rules, options Options) (*Solution, error) {
	j, err := open(ctx, table, rules, options)
	if err != nil {
		return nil, err
	}
	defer j.table.Close()
	column, err := j.probabilityColumn()
	if err != nil {
		return nil, err
	}
	outputs, err := j.createOutputs(false)
	if err != nil {
		return nil, err
	}
	defer outputs.Discard()
	if err := j.readProbabilities(column); err != nil {
		return nil, err
	}
	if options.Exact {
		if err := j.numbers.CheckExactWorld(); err != nil {
			return nil, fault.In(j.table.Name, "%v", err)
		}
	}
	answer, err := j.solveSubset()
	if _, ok := errors.AsType[*InfeasibleError](err); ok {
		return &Solution{Outcome: j.outcome(Infeasible), Probability: "0", LogProbability: math.Inf(-1), LogProbabilityBound: math.Inf(-1)}, err
	} else if err != nil {
		return nil, err
	}
	s, err := j.solution(answer)
	if err != nil {
		return nil, err
	}
	if options.RequireOptimal && s.Status != Optimal {
		return s, ErrNotOptimal
	}
	return unless(s, j.writeSubset(outputs, answer, s.verdict()))
}

// unless withholds a result if writing it failed.
func unless[T any](result *T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return result, nil
}

// subset is a verified answer of the solver.
type subset struct {
	Outcome
	gap   int64
	blame *blame // Nil unless an output needs it.
}

func (j *job) outcome(status Status) Outcome {
	return Outcome{Status: status, Tractable: j.rules.Rules.Simplify().Tractable(), Rows: j.table.Rows, Warnings: append([]string{}, j.warnings...)}
}

func (j *job) solveSubset() (*subset, error) {
	j.phase("solving")
	result, err := srepair.Solve(j.ctx, j.problem(), j.limits())
	if err != nil {
		return nil, j.infeasible(err)
	}
	if err := j.verify(result.Keep); err != nil {
		return nil, err
	}
	answer := &subset{gap: result.Gap}
	if answer.blame, err = j.findBlame(result.Keep); err != nil {
		return nil, err
	}
	if answer.Outcome = j.outcome(Optimal); result.Unproven > 0 {
		answer.Status = Feasible
	}
	answer.Exact, answer.UnprovenRows, answer.Keep = result.Gap == 0, result.Unproven, result.Keep
	var first []int
	for row := 0; row < len(result.Keep) && len(first) < j.options.Preview; row++ {
		if result.Keep[row] {
			first = append(first, row)
		}
	}
	answer.Kept = large.Count(result.Keep, true)
	answer.Preview, err = j.preview(first)
	return answer, err
}

func (j *job) solution(answer *subset) (s *Solution, err error) {
	s = &Solution{Outcome: answer.Outcome, RemovedUnlikely: large.Count(j.fixed.Units, 0)}
	s.RemovedConflict = s.Rows - s.Kept - s.RemovedUnlikely
	s.KeptWeight = j.fixed.Weight(s.Keep)
	if s.Probability, s.LogProbability, err = j.numbers.World(j.ctx, j.options.Threads, s.Keep); err != nil {
		return nil, err
	}
	if j.options.Exact {
		s.Probability = j.numbers.ExactWorld(s.Keep)
	}
	if s.LogProbabilityBound = s.LogProbability; answer.gap > 0 {
		// The last term covers the rounding of the logarithm and of this sum.
		s.LogProbabilityBound = min(s.LogProbability+j.slack(answer.gap)-s.LogProbability*0x1p-50, 0)
	}
	return s, nil
}
