package bump

import (
	"regexp"
	"strconv"
	"strings"

	"towline/internal/platform/document"
)

// ValuePath is a JSONPath, of the kinds that settings files use: $.a.b, $['a'], $.a[0], $.a[*], $..a and $.a[?(@.b == 'c')].
type ValuePath []pathStep

// pathStep selects some of a value's children.
type pathStep struct {
	// key is a child's name or index, or "*" for every child.
	key string
	// isDeep looks at every depth.
	isDeep bool
	// whereKey, where set, keeps only the children in which that key has the text whereText.
	whereKey, whereText string
}

// ParseValuePath returns nil for a path of another kind.
func ParseValuePath(text string) ValuePath {
	step := regexp.MustCompile(`^(\.{0,2})(?:([^.\[\]()]+)|\[(\d+|\*|'[^']*'|"[^"]*")\]|\[\?\(@\.([\w-]+)(?:\.value)? *===? *('[^']*'|"[^"]*")\)\])`)
	var steps ValuePath
	for rest := strings.TrimPrefix(text, "$"); rest != ""; {
		found := step.FindStringSubmatch(rest)
		if found == nil {
			return nil
		}
		rest = rest[len(found[0]):]
		next := pathStep{key: found[2] + strings.Trim(found[3], `'"`), isDeep: found[1] == ".."}
		if found[4] != "" {
			next.key = "*"
			next.whereKey = found[4]
			next.whereText = strings.Trim(found[5], `'"`)
		}
		steps = append(steps, next)
	}
	return steps
}

func (p ValuePath) selectIn(root *document.Node) []*document.Node {
	nodes := []*document.Node{root}
	for _, step := range p {
		var next []*document.Node
		for _, node := range nodes {
			next = step.appendMatches(next, node)
		}
		nodes = next
	}
	return nodes
}

func (s pathStep) appendMatches(found []*document.Node, parent *document.Node) []*document.Node {
	if parent == nil {
		return found
	}
	for i := range parent.Children {
		child := &parent.Children[i]
		key := child.Key
		if parent.Is(document.Array) {
			key = strconv.Itoa(i)
		}
		passesFilter := s.whereKey == "" || child.Get(s.whereKey).Scalar() == s.whereText
		if (s.key == "*" || s.key == key) && passesFilter {
			found = append(found, child)
		}
		if s.isDeep {
			found = s.appendMatches(found, child)
		}
	}
	return found
}
