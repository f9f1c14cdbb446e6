package prob

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/mpd-solver/mpd/internal/oracle"
)

func column(t *testing.T, texts ...string) *Column {
	t.Helper()
	c := NewColumn(len(texts), Probability)
	for row, text := range texts {
		if err := c.SetText(row, []byte(text), false); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

// awkward draws probabilities of every length, crowding towards 0, 0.5 and 1.
func awkward(random *rand.Rand) string {
	small := decimal.NewFromFloat(random.Float64() / 2).Shift(-random.Int32N(1 << random.IntN(6)))
	value := []decimal.Decimal{small, half.Add(small), half.Sub(small), one.Sub(small)}[random.IntN(4)]
	if random.IntN(2) == 0 {
		return strconv.FormatFloat(value.InexactFloat64(), 'g', -1, 64)
	}
	return value.Round(1 + random.Int32N(60)).String()
}

func TestFixedDecimalIsTheShortestForm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 400_000 {
		p := []float64{
			random.Float64(), math.Pow(10, -3*random.Float64()), float64(random.IntN(1e6)) / 1e6,
			float64(random.IntN(1<<20)) / (1 << 20), math.Nextafter(math.Ldexp(1, -i%11), float64(i%2)),
		}[i%5]
		if digits, places, ok := fixedDecimal(p); ok && !decimal.NewFromUint64(digits).Shift(int32(-places)).Equal(decimal.NewFromFloat(p)) {
			t.Fatalf("%v gave %d in %d places", p, digits, places)
		}
	}
}

func TestUnitsAreWithinOneOfTheTrueWeight(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 1500 {
		texts := []string{awkward(random), awkward(random)}
		fixed, err := column(t, texts...).Fixed(t.Context(), 1)
		if err != nil {
			t.Fatal(err)
		}
		for row, text := range texts {
			p, units := decimal.RequireFromString(text), fixed.Units[row]
			if p.Equal(one) != (units == -1) || p.LessThanOrEqual(half) != (units == 0) {
				t.Fatalf("%s has %d units", text, units)
			}
			if units <= 0 || fixed.Exact {
				continue
			}
			weight, _ := p.DivRound(one.Sub(p), 90).Ln(90)
			if off := weight.InexactFloat64()/fixed.Unit - float64(units); math.Abs(off) > 0.75 && (units != 1 || off > 0) {
				t.Fatalf("%s among %v is off by %v units", text, texts, off)
			}
		}
	}
}

func TestCompareAndWorldMatchRationals(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 1500 {
		var in oracle.Instance
		var keep []bool
		var sides [2][]uint32
		for row := range uint32(1 + random.IntN(12)) {
			text := oracle.NearTies[random.IntN(len(oracle.NearTies))]
			if other := awkward(random); random.IntN(3) == 0 && other != "0" && other != "1" {
				text = other
			}
			side := random.IntN(2)
			in.Numbers, keep, sides[side] = append(in.Numbers, text), append(keep, side == 0), append(sides[side], row)
		}
		c, want, opposite := column(t, in.Numbers...), in.Probability(keep), slices.Clone(keep)
		for row := range opposite {
			opposite[row] = !keep[row]
		}
		if got := c.Compare(sides[0], sides[1]); got != want.Cmp(in.Probability(opposite)) {
			t.Fatalf("%v: %v against %v gave %d", in.Numbers, sides[0], sides[1], got)
		}
		text, _, err := c.World(t.Context(), 1, keep)
		relative, _ := new(big.Rat).Quo(new(big.Rat).Sub(oracle.Rat(text), want), want).Float64()
		if err != nil || math.Abs(relative) > 5.1e-17 || oracle.Rat(c.ExactWorld(keep)).Cmp(want) != 0 {
			t.Fatalf("%v kept as %v gave %s and %s", in.Numbers, keep, text, c.ExactWorld(keep))
		}
	}
}

func TestWorldOfAMillionRowsKeepsSeventeenDigits(t *testing.T) {
	const rows = 1_000_000
	c := NewColumn(rows, Probability)
	if _, err := c.SetFloats(0, slices.Repeat([]float64{0.9999999999999999, 0.7}, rows/2)); err != nil {
		t.Fatal(err)
	}
	// (1e-16 * 0.7)^500000, by Python's decimal module.
	text, log, err := c.World(t.Context(), 3, slices.Repeat([]bool{false, true}, rows/2))
	if err != nil || text != "1.0471457355326484e-8077451" || math.Abs(log/(rows/2*math.Log(0.7e-16))-1) > 1e-15 {
		t.Errorf("got %s, log %v, %v", text, log, err)
	}
}

func TestSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"0.9": "0.9", " .9 ": "0.9", "+0.90": "0.9", "9e-1": "0.9", "9E-01": "0.9", "90%": "0.9", "90,0 %": "0.9", "0,9": "0.9",
		"1.": "1", "100%": "1", "-0": "0", "0.90000000000000002": "0.90000000000000002", "1.0000000000000000000000": "1",
	} {
		if got := column(t, text).decimal(0).String(); got != want {
			t.Errorf("%q read as %s, want %s", text, got, want)
		}
	}
	for text, want := range map[string]string{
		"": "not a number", "NaN": "not a number", "0x1p-1": "not a number", "0.5.1": "not a number", "1_0": "not a number", "inf": "above 1",
		"1.2": "above 1", "1.00000000000000000001": "above 1", "-1e-400": "below 0", "1e-99999999999": "exponent", "0." + strings.Repeat("1", 2000): "limit",
	} {
		if err := NewColumn(1, Probability).SetText(0, []byte(text), false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	if err := NewColumn(1, Weight).SetText(0, []byte("1,234"), false); err == nil {
		t.Error("guessed at 1,234")
	}
}

func TestClamp(t *testing.T) {
	const below = "0.99999999999999999999999"
	for epsilon, want := range map[string][]string{
		"1e-9":  {"0.999999999", "0.999999999", "0.9"},
		"1e-30": {"0.999999999999999999999999999999", below, "0.9"},
	} {
		c := column(t, "1", below, "0.9")
		if err := c.Clamp(epsilon); err != nil {
			t.Fatal(err)
		}
		for row := range want {
			if got := c.decimal(row).String(); got != want[row] {
				t.Errorf("clamp %s: row %d is %s, want %s", epsilon, row, got, want[row])
			}
		}
	}
}

func FuzzSetText(f *testing.F) {
	for _, seed := range []string{"0.9", "90%", "9e-1", "0,75", "0.30000000000000004", "1e-400", "NaN", "-inf", "0.500000000000000000001"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, scale := range []Scale{Probability, Logit, Weight} {
			c := NewColumn(1, scale)
			if c.SetText(0, []byte(text), false) != nil || math.IsInf(c.floats[0], 0) {
				continue
			}
			value := c.decimal(0)
			if plain, err := decimal.NewFromString(text); err == nil && !plain.Equal(value) {
				t.Fatalf("read as %s", value)
			}
			fixed, _ := c.Fixed(t.Context(), 1)
			if scale == Probability && (value.IsNegative() || value.GreaterThan(one) || value.GreaterThan(half) != (fixed.Units[0] != 0)) {
				t.Fatalf("%s has %d units", value, fixed.Units[0])
			}
			if scale == Weight {
				continue
			}
			if _, log, _ := c.World(t.Context(), 1, []bool{fixed.Units[0] != 0}); log > 0 || log < -0.7 || math.IsNaN(log) {
				t.Fatalf("the likelier outcome of %s has log probability %v", value, log)
			}
		}
	})
}

func TestFineIsWithinOneAtAnyPrecision(t *testing.T) {
	c := column(t, "0.9", "0.5000000000000000000000000001", "0.999999999999999999999999999999")
	fixed, _ := c.Fixed(t.Context(), 1)
	for row := range 3 {
		p := c.decimal(row)
		log, _ := p.DivRound(one.Sub(p), 150).Ln(150)
		want := log.Mul(decimal.NewFromFloat(1 / fixed.Unit)).Mul(decimal.NewFromBigInt(new(big.Int).Lsh(big.NewInt(1), 300), 0))
		if got := c.Fine(c.Sum([]uint32{uint32(row)}), 300); want.Sub(decimal.NewFromBigInt(got, 0)).Abs().GreaterThan(half) {
			t.Errorf("%s: got %v, want %v", p, got, want)
		}
	}
}
