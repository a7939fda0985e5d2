package report

import (
	"fmt"
	"strings"
	"unicode"

	"towline/internal/job/ci"
	"towline/internal/job/inspect"
	"towline/internal/workspace/affected"
)

// A graph past either size is too dense to read in a comment.
const (
	maxGraphNodes = 25
	maxGraphEdges = 60
)

// node is a member in a graph.
type node struct {
	dir, label string
	dependsOn  []string
	// class is "changed", "failed" or "".
	class string
}

// Mermaid draws the listed members, with an arrow from each to what it depends on.
func Mermaid(r inspect.ListResult) string {
	nodes := make([]node, len(r.Members))
	for i, m := range r.Members {
		nodes[i] = node{dir: m.Dir, label: memberLabel(m.Name, m.Dir), dependsOn: m.DependsOn}
	}
	return flowchart(nodes)
}

// affectedGraph draws the affected members in a folded section. It returns "" if there is no link to draw,
// or the graph would be too dense.
func affectedGraph(r ci.PullRequestResult) string {
	edges := 0
	for _, targets := range r.Links {
		edges += len(targets)
	}
	if edges == 0 || edges > maxGraphEdges || len(r.Affected) > maxGraphNodes {
		return ""
	}
	failed := map[string]bool{}
	for _, task := range failedTasks(r.Work) {
		failed[task.Dir] = true
	}
	nodes := make([]node, len(r.Affected))
	for i, m := range r.Affected {
		nodes[i] = node{dir: m.Dir, label: memberLabel(m.Name, m.Dir), dependsOn: r.Links[m.Dir]}
		if failed[m.Dir] {
			nodes[i].class = "failed"
		} else if m.Reason.Kind == affected.File {
			nodes[i].class = "changed"
		}
	}
	styles := "  classDef changed stroke-width:3px\n  classDef failed stroke:#cf222e,stroke-width:3px\n"
	return folded("Graph: arrows point at dependencies; bold members changed, red ones failed", "```mermaid\n"+flowchart(nodes)+styles+"```\n")
}

// flowchart returns Mermaid's source for the nodes. It leaves out links to members that are not drawn.
func flowchart(nodes []node) string {
	var out strings.Builder
	out.WriteString("flowchart LR\n")
	ids := map[string]int{}
	for i, n := range nodes {
		ids[n.dir] = i
		fmt.Fprintf(&out, `  m%d["%s"]`, i, mermaidText(n.label))
		if n.class != "" {
			out.WriteString(":::" + n.class)
		}
		out.WriteString("\n")
	}
	for i, n := range nodes {
		for _, dir := range n.dependsOn {
			if to, drawn := ids[dir]; drawn {
				fmt.Fprintf(&out, "  m%d --> m%d\n", i, to)
			}
		}
	}
	return out.String()
}

// mermaidText writes any character that Mermaid might act on as an entity.
func mermaidText(raw string) string {
	var out strings.Builder
	for _, r := range truncate(raw, 214) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("@/._- ", r) {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, "#%d;", r)
		}
	}
	return out.String()
}
