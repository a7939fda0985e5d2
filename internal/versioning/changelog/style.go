package changelog

// StyleName names a layout of a version's section.
type StyleName string

// The styles. Each has a file of its own, and a case in Entry.markdown.
const (
	// Default is the layout of Changesets' built-in generator, with a heading for each level of bump.
	Default StyleName = "default"
	// ReleasePlease is the layout of release-please.
	ReleasePlease StyleName = "release-please"
	// Conventional is the layout of Lerna and conventional-changelog.
	Conventional StyleName = "conventional"
	// Generated is the layout of the changelog generator that .changeset/config.json names.
	Generated StyleName = "generated"
)

// Preset names a preset of conventional-changelog. The presets differ in their headings and in the order of their sections.
type Preset string

// The presets that the Conventional style can write.
const (
	Angular             Preset = "angular"
	ConventionalCommits Preset = "conventionalcommits"
)

// Style says how new sections are written. What it leaves empty is taken from the changelog that is there.
type Style struct {
	Name StyleName
	// Preset is for the Conventional style.
	Preset Preset
	// Generator is for the Generated style.
	Generator Generator
	// Types says under which heading each type of commit goes, in order. Nil stands for the style's own list.
	Types []CommitType
	// RepositoryURL, where set, wins over the address that git or the workflow gives.
	RepositoryURL string
	// HasRootChangelog also lists all of a release's commits in the root's changelog, as Lerna does with a fixed version.
	HasRootChangelog bool

	spacing spacing
}

// CommitType gives a type of commit, such as "feat", its heading in a section.
type CommitType struct {
	Type string
	// Scope, where set, limits this to the commits with that scope.
	Scope   string
	Heading string
	// IsHidden leaves such commits out, unless they are breaking changes.
	IsHidden bool
}

// markdown renders the section in the entry's style.
func (e Entry) markdown() string {
	switch e.Style.Name {
	case ReleasePlease:
		return e.releasePleaseMarkdown()
	case Conventional:
		return e.conventionalMarkdown()
	case Generated:
		return e.generatedMarkdown()
	default:
		return e.defaultMarkdown()
	}
}

// preamble returns the start of a new changelog.
func (s Style) preamble(title string) string {
	switch s.Name {
	case ReleasePlease:
		return releasePleasePreamble
	case Conventional:
		return lernaPreamble
	default:
		return "# " + escape(title)
	}
}
