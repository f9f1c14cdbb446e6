package prob

import (
	"math/big"
	"math/bits"
)

// Fine returns a result of Sum in the units of the last Fixed, times 2^places, to within 1.
func (c *Column) Fine(sum *big.Rat, places uint) *big.Int {
	// Units take under 60 bits, and a logarithm near 0 needs as many more as it has leading zeros.
	perWeight := new(big.Float).SetFloat64(c.perWeight)
	precision := places + 128 + uint(max(perWeight.MantExp(nil), 0))
	weight := new(big.Float).SetPrec(precision).SetRat(sum)
	switch c.scale {
	case Probability:
		weight = naturalLog(weight)
	case Log2Odds:
		weight.Mul(weight, naturalLog(big.NewFloat(2).SetPrec(precision)))
	}
	weight.SetMantExp(weight.Mul(weight, perWeight), int(places))
	rounded, _ := weight.Add(weight, big.NewFloat(0.5)).Int(nil)
	return rounded
}

// naturalLog is off by under 2^(64-precision) for a positive x of any size that fits in memory.
func naturalLog(x *big.Float) *big.Float {
	// Square roots bring x near 1, where 2 atanh((x-1)/(x+1)) converges fast.
	exponent := x.MantExp(nil)
	halvings := 3 + bits.Len(uint(max(exponent, -exponent)))
	root := new(big.Float).Copy(x)
	for range halvings {
		root.Sqrt(root)
	}
	unit := big.NewFloat(1)
	power := new(big.Float).Sub(root, unit)
	power.Quo(power, root.Add(root, unit))
	square, sum, term := new(big.Float).Mul(power, power), new(big.Float).Copy(power), new(big.Float)
	for k := 3.0; power.Sign() != 0 && power.MantExp(nil) > -int(x.Prec()); k += 2 {
		sum.Add(sum, term.Quo(power.Mul(power, square), big.NewFloat(k)))
	}
	return sum.SetMantExp(sum, halvings+1)
}
