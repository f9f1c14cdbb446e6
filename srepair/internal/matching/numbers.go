package matching

import "math/big"

// Truth gives the true weights of edges, in any representation that orders as they do.
type Truth interface {
	// Weight returns the true weight of an edge, or zero for edge -1.
	Weight(edge int32) *big.Rat
	// Key returns a number that only edges of this edge's weight share, or 0 if it has none.
	Key(edge int32) uint64
	// Fine returns the true weight of an edge in units, times 2^places, to within 1. The caller does not change it.
	Fine(edge int32, places uint) *big.Int
	// Compare returns the sign of the weight of edges a less that of edges b.
	Compare(a, b []int32) int
	Add(x, y *big.Rat) *big.Rat
	Subtract(x, y *big.Rat) *big.Rat
}

// number is an interned exact weight: equal weights are equal numbers.
type number int32

const zero number = 0

// maxRemembered caps what one graph's arithmetic leaves for the next.
const maxRemembered = 1 << 18

type operation struct {
	x, y     number
	operator int32
}

// numbers remembers every operation. Tied data has few distinct weights, so nearly all
// of its exact arithmetic is a lookup.
type numbers struct {
	truth   Truth
	values  []*big.Rat
	byValue map[string]number
	byKey   map[uint64]number
	results map[operation]number
	// longest is the most bits in any result since use, whether it was remembered or not.
	longest int
}

func (n *numbers) use(truth Truth) {
	if n.values == nil || len(n.results)+len(n.values) > maxRemembered {
		*n = numbers{byValue: map[string]number{}, byKey: map[uint64]number{}, results: map[operation]number{}}
		n.intern(truth.Weight(none))
	}
	n.truth, n.longest = truth, 0
}

func (n *numbers) noted(id number) number {
	n.longest = max(n.longest, n.values[id].Num().BitLen())
	return id
}

func (n *numbers) intern(value *big.Rat) number {
	key, _ := value.GobEncode() // Fails only on numbers of gigabytes.
	id, known := n.byValue[string(key)]
	if !known {
		id, n.values = number(len(n.values)), append(n.values, value)
		n.byValue[string(key)] = id
	}
	return id
}

func (n *numbers) weight(edge int32) number {
	key := n.truth.Key(edge)
	id, known := n.byKey[key]
	if !known || key == 0 {
		id = n.intern(n.truth.Weight(edge))
		n.byKey[key] = id
	}
	return n.noted(id)
}

func (n *numbers) apply(op operation) number {
	result, known := n.results[op]
	if !known {
		switch x, y := n.values[op.x], n.values[op.y]; op.operator {
		case '+':
			result = n.intern(n.truth.Add(x, y))
		case '-':
			result = n.intern(n.truth.Subtract(x, y))
		default:
			result = number(x.Cmp(y))
		}
		n.results[op] = result
	}
	return result
}

func (n *numbers) add(x, y number) number {
	if x == zero || y == zero {
		return x + y
	}
	return n.noted(n.apply(operation{x, y, '+'}))
}

func (n *numbers) subtract(x, y number) number {
	switch y {
	case zero:
		return x
	case x:
		return zero
	}
	return n.noted(n.apply(operation{x, y, '-'}))
}

func (n *numbers) less(x, y number) bool { return x != y && n.apply(operation{x, y, '<'}) < 0 }
