package acceptance_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	markdownLink    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor     = regexp.MustCompile(`[^\w -]`)
)

func TestDocsLinksLeadSomewhereAndTheReadmeListsEveryPage(t *testing.T) {
	t.Parallel()
	const readme = "../README.md"
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	unlisted := slices.Clone(pages)
	for _, page := range append(pages, readme) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range markdownLink.FindAllStringSubmatch(string(text), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !slices.Contains(anchorsOf(target), link[2]) {
				t.Errorf("%s: %s leads nowhere", page, link[0][1:])
			}
			unlisted = slices.DeleteFunc(unlisted, func(name string) bool { return page == readme && name == target })
		}
	}
	if len(unlisted) > 0 {
		t.Errorf("the README does not list %v", unlisted)
	}
}

func anchorsOf(page string) (anchors []string) {
	text, _ := os.ReadFile(page) // A page that cannot be read has none.
	for _, heading := range markdownHeading.FindAllStringSubmatch(string(text), -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return anchors
}
