package fakegithub

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Contribution is what GraphQL tells of a commit. Only commits that have one exist there.
type Contribution struct {
	Commit string
	// Author is the login behind the commit's e-mail address, or "".
	Author       string
	PullRequests []ContributedPull
}

// ContributedPull is a pull request that holds a commit.
type ContributedPull struct {
	Number int
	// Author is "" for an account that was deleted.
	Author string
	// MergedAt is nil if it is not merged.
	MergedAt *time.Time
}

// AddContribution makes a commit and its pull requests known to GraphQL.
func (s *Server) AddContribution(contribution Contribution) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.contributions = append(s.contributions, contribution)
}

// These match the aliased fields of a query. An answer has all the fields of a node, whichever were asked for.
var (
	repositoryField  = regexp.MustCompile(`(\w+):\s*repository\(\s*owner:\s*"([^"]*)",?\s*name:\s*"([^"]*)"\s*\)`)
	objectField      = regexp.MustCompile(`(\w+):\s*object\(expression:\s*"([^"]*)"\)`)
	pullRequestField = regexp.MustCompile(`(\w+):\s*pullRequest\(number:\s*(\d+)\)`)
)

type graphAnswer struct {
	// Data holds the nodes by the alias of their repository, and then by their own.
	Data   map[string]map[string]*graphNode `json:"data"`
	Errors []graphError                     `json:"errors,omitempty"`
}

type graphError struct {
	Type    string `json:"type"`
	Message string `json:"message"`
}

// graphNode is a commit or a pull request.
type graphNode struct {
	CommitURL      string      `json:"commitUrl,omitempty"`
	AbbreviatedOID string      `json:"abbreviatedOid,omitempty"`
	PullRequests   *graphNodes `json:"associatedPullRequests,omitempty"`
	Number         int         `json:"number,omitempty"`
	URL            string      `json:"url,omitempty"`
	MergedAt       *time.Time  `json:"mergedAt"`
	MergeCommit    *graphNode  `json:"mergeCommit"`
	Author         *graphActor `json:"author"`
}

type graphNodes struct {
	Nodes []*graphNode `json:"nodes"`
}

// graphActor is an account, or a commit's author, who may have one as User.
type graphActor struct {
	Login string      `json:"login,omitempty"`
	URL   string      `json:"url,omitempty"`
	User  *graphActor `json:"user"`
}

// answerOrigins answers a query for commits and pull requests of one repository. isKnown is false for any other query.
func (s *Server) answerOrigins(query string) (result graphAnswer, isKnown bool) {
	repository := repositoryField.FindStringSubmatch(query)
	if repository == nil {
		return result, false
	}
	alias := repository[1]
	result.Data = map[string]map[string]*graphNode{alias: nil}
	if name := repository[2] + "/" + repository[3]; name != Repository {
		result.Errors = []graphError{{"NOT_FOUND", fmt.Sprintf("Could not resolve to a Repository with the name '%s'.", name)}}
		return result, true
	}
	nodes := map[string]*graphNode{}
	for _, field := range objectField.FindAllStringSubmatch(query, -1) {
		nodes[field[1]] = s.commitNode(field[2])
	}
	for _, field := range pullRequestField.FindAllStringSubmatch(query, -1) {
		nodes[field[1]] = s.findPullNode(field[2])
		if nodes[field[1]] == nil {
			result.Errors = append(result.Errors, graphError{"NOT_FOUND", "Could not resolve to a PullRequest with the number of " + field[2] + "."})
		}
	}
	result.Data[alias] = nodes
	return result, true
}

// commitNode returns the commit whose id starts with a text, or nil.
func (s *Server) commitNode(start string) *graphNode {
	for _, c := range s.contributions {
		if !strings.HasPrefix(c.Commit, start) {
			continue
		}
		pulls := &graphNodes{Nodes: []*graphNode{}}
		for _, pull := range c.PullRequests {
			pulls.Nodes = append(pulls.Nodes, s.pullNode(c, pull))
		}
		return &graphNode{CommitURL: s.commitURL(c), PullRequests: pulls, Author: &graphActor{User: s.actor(c.Author)}}
	}
	return nil
}

func (s *Server) findPullNode(number string) *graphNode {
	for _, c := range s.contributions {
		for _, pull := range c.PullRequests {
			if strconv.Itoa(pull.Number) == number {
				return s.pullNode(c, pull)
			}
		}
	}
	return nil
}

func (s *Server) pullNode(c Contribution, pull ContributedPull) *graphNode {
	node := &graphNode{Number: pull.Number, MergedAt: pull.MergedAt, Author: s.actor(pull.Author)}
	node.URL = fmt.Sprintf("%s/%s/pull/%d", s.URL, Repository, pull.Number)
	if pull.MergedAt != nil {
		node.MergeCommit = &graphNode{CommitURL: s.commitURL(c), AbbreviatedOID: c.Commit[:9]}
	}
	return node
}

func (s *Server) commitURL(c Contribution) string {
	return s.URL + "/" + Repository + "/commit/" + c.Commit
}

// actor returns the account with a login, or nil for "". An app's page is not at its login.
func (s *Server) actor(login string) *graphActor {
	if login == "" {
		return nil
	}
	if app, isApp := strings.CutSuffix(login, "[bot]"); isApp {
		return &graphActor{Login: app, URL: s.URL + "/apps/" + app}
	}
	return &graphActor{Login: login, URL: s.URL + "/" + login}
}
