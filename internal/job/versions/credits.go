package versions

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"towline/internal/platform/github"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
)

const (
	publicServer = "https://github.com"
	publicAPI    = "https://api.github.com"
)

// generatorWithOrigins returns the plan's changelog generator, with what it needs to link to GitHub and to thank authors.
// Credits are not worth a failed release, so a problem is a warning.
func (s *Source) generatorWithOrigins(ctx context.Context, plan bump.Plan, repositoryURL string) changelog.Generator {
	style := plan.Settings.ChangelogStyle
	g := style.Generator
	if style.Name != changelog.Generated || g.Format == changelog.GitFormat || plan.IsSnapshot || len(plan.Releases) == 0 {
		return g
	}
	env := s.project.Env
	// Only the environment says where GitHub is, so that no file of the repository can send the token elsewhere.
	g.ServerURL = strings.TrimRight(cmp.Or(env.Get("GITHUB_SERVER_URL"), publicServer), "/")
	g.Repository = cmp.Or(g.Repository, env.Get("GITHUB_REPOSITORY"))
	if name, isOnServer := strings.CutPrefix(repositoryURL, g.ServerURL+"/"); isOnServer && g.Repository == "" {
		g.Repository = name
	}
	token := cmp.Or(s.token, env.Get("GITHUB_TOKEN"))
	switch {
	case g.Repository == "":
		s.project.Warnings.Add(`The changelog entries have no credits or links, since the repository on GitHub is unknown. Give the generator in .changeset/config.json the option "repo".`)
	case token == "":
		s.project.Warnings.Add("The changelog entries have no credits from GitHub, since there is no token to ask with. Set GITHUB_TOKEN.")
	default:
		var err error
		g.Origins, err = s.lookUpOrigins(ctx, g, token, plan.Consumed)
		if err != nil {
			s.project.Warnings.Addf("The changelog entries have no credits from GitHub: %v.", err)
		}
	}
	return g
}

// lookUpOrigins asks GitHub about the commits and pull requests of the bump requests.
func (s *Source) lookUpOrigins(ctx context.Context, g changelog.Generator, token string, requests []bump.Request) (*changelog.Origins, error) {
	defaultAPI := publicAPI
	if g.ServerURL != publicServer {
		defaultAPI = g.ServerURL + "/api/v3"
	}
	client, err := github.New(github.Options{
		APIURL:     cmp.Or(s.project.Env.Get("GITHUB_API_URL"), defaultAPI),
		GraphQLURL: s.project.Env.Get("GITHUB_GRAPHQL_URL"),
		Repository: g.Repository,
		Token:      token,
		OnRetry: func(cause string, wait time.Duration) {
			s.project.Log.Notice(fmt.Sprintf("%s. Trying again in %s.", cause, wait))
		},
	})
	if err != nil {
		return nil, err
	}
	var commits []string
	var numbers []int
	for _, request := range requests {
		if request.Commit != "" {
			commits = append(commits, request.Commit)
		}
		if request.Credit.PullRequest > 0 {
			numbers = append(numbers, request.Credit.PullRequest)
		} else if request.Credit.Commit != "" {
			commits = append(commits, request.Credit.Commit)
		}
	}
	ofCommit, err := client.CommitOrigins(ctx, commits)
	if err != nil {
		return nil, err
	}
	ofPullRequest, err := client.PullRequestOrigins(ctx, numbers)
	if err != nil {
		return nil, err
	}
	return &changelog.Origins{OfCommit: forChangelog(ofCommit), OfPullRequest: forChangelog(ofPullRequest)}, nil
}

func forChangelog[Key comparable](origins map[Key]github.Origin) map[Key]changelog.Origin {
	converted := map[Key]changelog.Origin{}
	for key, origin := range origins {
		converted[key] = changelog.Origin(origin)
	}
	return converted
}
