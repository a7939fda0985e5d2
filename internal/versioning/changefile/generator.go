package changefile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/changelog"
)

const githubGenerator = "@changesets/changelog-github"

// generators are the changelog generators whose format Towline writes, with the options that each takes.
var generators = map[string]struct {
	format  changelog.Format
	options []string
}{
	"@changesets/cli/changelog":                    {format: changelog.GitFormat},
	"@changesets/changelog-git":                    {format: changelog.GitFormat},
	githubGenerator:                                {changelog.GitHubFormat, []string{"repo", "disableThanks", "template"}},
	"@svitejs/changesets-changelog-github-compact": {changelog.CompactFormat, []string{"repo"}},
}

// formatters are the packages among which Changesets 3 looks for a formatter.
var formatters = []string{"prettier", "oxfmt", "dprint"}

var (
	repositoryName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w.-]+/[\w.-]+$`) })
	templateToken  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\{\w+\}`) })
)

// readGenerator reads "changelog": false, a generator's name, or a list of its name and its options.
func (r *settingsReader) readGenerator(file setting) {
	s := file.get("changelog")
	if s.node == nil || r.Settings.NoChangelog {
		return
	}
	name := s.node.Scalar()
	var options setting
	if items := s.node.Items(); len(items) > 0 {
		name = items[0].Scalar()
		if len(items) > 1 {
			options = setting{s.doc, &items[1]}.get()
		}
	}
	known, isKnown := generators[name]
	if !isKnown {
		r.warn(s.doc, s.node.KeyStart, `"changelog" is not followed: Towline runs no generator of your own, and writes its own entries, with links to commits and pull requests. Name %q, or remove the setting, to end this warning.`, githubGenerator)
		return
	}
	r.has(options, document.Object, `{"repo": "acme/shop"}`)
	r.warnOfUnknown(options, known.options...)
	generator := changelog.Generator{Format: known.format, IsChangesets2: r.isChangesets2, HasFormatter: r.hasFormatter(file)}
	if known.format != changelog.GitFormat {
		generator.Repository = r.repository(options.get("repo"))
		generator.Template = r.template(options.get("template"))
		generator.NoThanks = r.flag(options.get("disableThanks"))
		// From its version 2 on, the generator takes credits only from the front matter.
		major, _ := majorOfDependency(r.ws, name)
		r.hasCreditsInSummaries = name != githubGenerator || major < 2
	}
	r.Settings.ChangelogStyle = changelog.Style{Name: changelog.Generated, Generator: generator}
}

// repository reads the option "repo". It is "" if absent.
func (r *settingsReader) repository(s setting) string {
	name := r.text(s, `"acme/shop"`)
	if s.node != nil && !repositoryName().MatchString(name) {
		r.fail(s, `%q names no repository. Write its owner and name, as in "acme/shop".`, name)
	}
	return name
}

// template reads the option "template". It is "" if absent.
func (r *settingsReader) template(s setting) string {
	template := r.text(s, `"\n- {summary} {ref}"`)
	for _, token := range templateToken().FindAllString(template, -1) {
		if !slices.Contains(changelog.TemplateTokens, token) {
			r.fail(s, "the template cannot hold %s. Use %s.", token, strings.Join(changelog.TemplateTokens, ", "))
		}
	}
	return template
}

// hasFormatter reports whether Changesets would run a formatter on the changelogs.
func (r *settingsReader) hasFormatter(file setting) bool {
	if r.isChangesets2 {
		return file.get("prettier").node.Scalar() != "false"
	}
	if format := file.get("format").node.Scalar(); format != "" && format != "auto" {
		return format != "false"
	}
	return slices.ContainsFunc(r.ws.Root.Dependencies(), func(dep manifest.Dependency) bool { return slices.Contains(formatters, dep.Name) })
}

// readCredit returns a summary without the lines that give credit, and that credit. The front matter's metadata,
// which may be nil, wins over those lines. Only a generator that links to GitHub reads either.
func (f *Folder) readCredit(file *textfile.File, metadata *document.Node, summary string) (string, changelog.Credit, error) {
	var credit changelog.Credit
	if f.Settings.ChangelogStyle.Generator.Format == changelog.GitFormat {
		return summary, credit, nil
	}
	if f.hasCreditsInSummaries {
		summary, credit = changelog.CutCredit(summary)
	}
	if node := metadata.Get("pr"); node != nil {
		number, err := strconv.ParseInt(node.Scalar(), 10, 32)
		if err != nil || number < 1 {
			return "", credit, file.Errorf(node.KeyStart, `"pr" must be the number of a pull request, as in "pr: 12".`)
		}
		credit.PullRequest = int(number)
	}
	if commit := metadata.Get("commit").Scalar(); commit != "" {
		credit.Commit = commit
	}
	if author := metadata.Get("author"); author.Scalar() != "" {
		credit.Authors = []string{author.Scalar()}
	} else if author.Is(document.Array) {
		credit.Authors = nil
		for _, item := range author.Items() {
			credit.Authors = append(credit.Authors, item.Scalar())
		}
	}
	return summary, credit, nil
}
