package mpd

import (
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"syscall"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/internal/report"
	"github.com/mpd-solver/mpd/io/safefile"
	"github.com/mpd-solver/mpd/io/table"
)

const keepColumn, rowColumn, reasonColumn, ruleColumn, rivalColumn = "mpd_keep", "mpd_row", "mpd_reason", "mpd_rule", "mpd_conflicts_with"

// outputs are the files of a run, created before any work so that an unwritable one fails early.
type outputs struct {
	*safefile.Batch
	world, removed, changes, mask, report output
}

type output struct {
	io.Writer // Nil if it was not asked for.
	name      string
	format    table.Format
}

func (o Output) validate(update bool) error {
	switch {
	case update && (o.Annotate || o.Removed != "" || o.Mask != "" || o.Report != ""):
		return fault.In("", "--update removes no rows, so --removed, --annotate, --mask and --report do not apply; list what it does with --changes")
	case !update && o.Changes != "":
		return fault.In("", "--changes lists the cells that `mpd repair --update` changes; for deleted rows use --removed")
	case o.Annotate && o.World == "":
		return fault.In("", "--annotate needs a file to write; add -o FILE")
	case large.Count([]string{o.World, o.Removed, o.Changes, o.Mask, o.Report}, "-") > 1:
		return fault.In("", "only one output can go to standard output; give the others file names")
	}
	return nil
}

func (j *job) createOutputs(update bool) (*outputs, error) {
	asked := j.options.Output
	if err := asked.validate(update); err != nil {
		return nil, err
	}
	reasons, annotations := []string{rowColumn, reasonColumn, ruleColumn, rivalColumn}, []string(nil)
	if asked.Annotate {
		annotations = append([]string{keepColumn}, reasons...)
	}
	o := &outputs{Batch: safefile.NewBatch(j.ctx, j.inputs)}
	for _, file := range []struct {
		into           *output
		path           string
		tabular, input bool
		added          []string
	}{
		{&o.world, asked.World, true, true, annotations}, {&o.removed, asked.Removed, true, true, reasons},
		{&o.changes, asked.Changes, true, false, nil}, {&o.mask, asked.Mask, false, false, nil}, {&o.report, asked.Report, false, false, nil},
	} {
		if file.path == "" {
			continue
		}
		err := o.create(file.into, file.path, asked.Stream)
		if err == nil && file.tabular {
			file.into.format, err = table.FormatOf(file.path)
			file.into.format.EscapeFormulas = asked.EscapeFormulas
		}
		if err == nil && file.input {
			err = j.table.CheckWritable(file.into.format, file.added)
		}
		if err != nil {
			o.Discard()
			return nil, err
		}
	}
	return o, nil
}

func (o *outputs) create(into *output, path string, stream io.Writer) (err error) {
	switch into.name = path; {
	case path != "-":
		into.Writer, err = o.Create(path)
	case stream != nil:
		into.Writer, into.name = stream, "the output stream"
	default:
		into.Writer, into.name = os.Stdout, "standard output"
	}
	return err
}

// write runs a writer if its output was asked for. A reader that closes its pipe has had
// all that it wants, which is no reason to withhold the other outputs.
func (j *job) write(to output, write func() error) error {
	if to.Writer == nil {
		return nil
	}
	j.phase("writing")
	err := write()
	switch {
	case j.ctx.Err() != nil:
		return j.ctx.Err()
	case errors.Is(err, syscall.EPIPE):
		return nil
	}
	return fault.System(to.name, "write", err)
}

func (j *job) writeSubset(o *outputs, answer *subset, verdict report.Verdict) error {
	keep := answer.Keep
	for _, step := range []struct {
		to    output
		write func() error
	}{
		{o.removed, func() error {
			removed := make([]bool, len(keep))
			for row, kept := range keep {
				removed[row] = !kept
			}
			return j.table.Write(o.removed, o.removed.format, table.View{Keep: removed, Added: j.reasons(answer)})
		}},
		{o.report, func() error { return j.writeReport(o.report, answer, verdict) }},
		{o.mask, func() error { return writeMask(o.mask, keep) }},
		{o.world, func() error {
			view := table.View{Keep: keep}
			if j.options.Output.Annotate {
				view = table.View{Added: slices.Insert(j.reasons(answer), 0, table.Added{Name: keepColumn, Flag: func(row int) bool { return keep[row] }})}
			}
			return j.table.Write(o.world, o.world.format, view)
		}},
	} {
		if err := j.write(step.to, step.write); err != nil {
			return err
		}
	}
	return o.Commit()
}

func (j *job) reasons(answer *subset) []table.Added {
	b := answer.blame
	return []table.Added{
		{Name: rowColumn, Number: func(row int) int { return row + 1 }},
		{Name: reasonColumn, Labels: []string{"unlikely", "conflict"}, Number: func(row int) int {
			if answer.Keep[row] {
				return 0
			}
			return 1 + int(min(b.rivals[row], 1))
		}},
		{Name: ruleColumn, Labels: append([]string{}, j.rules.Texts...), Number: func(row int) int { return int(min(b.rivals[row], 1)) * (int(b.rules[row]) + 1) }},
		{Name: rivalColumn, Number: func(row int) int { return int(b.rivals[row]) }},
	}
}

func writeMask(out io.Writer, keep []bool) error {
	bits := make([]byte, (len(keep)+7)/8)
	for row, kept := range keep {
		var bit byte
		if kept {
			bit = 1
		}
		bits[row/8] |= bit << (row % 8)
	}
	_, err := out.Write(bits)
	return err
}

func (j *job) writeUpdate(o *outputs, edits []table.Edit, changes []Change) error {
	err := j.write(o.changes, func() error {
		rows := make([][]string, len(changes))
		for i, c := range changes {
			rows[i] = []string{strconv.Itoa(c.Row), c.Column, c.Old, c.New, c.Rule, strconv.FormatBool(c.Fresh)}
		}
		list, err := table.FromRows(j.ctx, []string{"row", "column", "old_value", "new_value", "rule", "fresh"}, rows, j.options.Threads)
		if err != nil {
			return err
		}
		return list.Write(o.changes, o.changes.format, table.View{})
	})
	if err == nil {
		err = j.write(o.world, func() error { return j.table.Write(o.world, o.world.format, table.View{Edits: edits}) })
	}
	if err != nil {
		return err
	}
	return o.Commit()
}
