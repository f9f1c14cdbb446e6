package matching

type entry struct {
	distance   int64
	serial, id int32
}

// before breaks ties first come, first served, so that plateaus are searched breadth first.
func (a entry) before(b entry) bool {
	return a.distance < b.distance || a.distance == b.distance && a.serial < b.serial
}

// queue is a binary heap. container/heap would allocate on each push.
type queue []entry

func (q *queue) push(e entry) {
	heap := append(*q, e)
	i := len(heap) - 1
	for ; i > 0 && e.before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], *q = e, heap
}

func (q *queue) pop() entry {
	heap, n := *q, len(*q)-1
	top, last, i := heap[0], heap[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[i], i = heap[child], child
	}
	heap[i], *q = last, heap[:n]
	return top
}
