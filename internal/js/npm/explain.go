package npm

import (
	"fmt"
	"strings"
)

// explain words a failed upload by its likely cause and remedy.
func (c *Client) explain(u Upload, f *npmError) string {
	id := u.Name + "@" + u.Version
	hasToken := c.credential(u.Registry) != nil
	switch {
	case f.oidcTransient && f.unauthorized() && !hasToken:
		return fmt.Sprintf("Trusted publishing of %s to %s kept failing (%s). Run again once GitHub and the registry are up.", id, u.Registry, f.oidc)
	case f.transient():
		return fmt.Sprintf("The upload of %s to %s kept failing (%s). Run again once the registry can be reached; that finishes the job.", id, u.Registry, f.oneLine())
	case f.oidc != "" && f.unauthorized() && !hasToken:
		return fmt.Sprintf("Trusted publishing of %s to %s was refused (%s), and there is no token to fall back on. %s", id, u.Registry, f.oidc, c.trustRemedy(u.Name))
	case f.Code == "ENEEDAUTH":
		return c.noCredentials(u.Registry)
	}
	text := fmt.Sprintf("%s was not published to %s (%s).", id, u.Registry, f.oneLine())
	if remedy := c.remedy(u, f); remedy != "" {
		text += " " + remedy
	}
	// Only the public registry is sure to offer trusted publishing; elsewhere a failed exchange is normal.
	if f.oidc != "" && f.unauthorized() && u.Registry == c.settings.PublicRegistry {
		text += fmt.Sprintf(" The token was used because trusted publishing failed (%s).", f.oidc)
	}
	return text
}

func (c *Client) remedy(u Upload, f *npmError) string {
	says := func(words string) bool { return strings.Contains(strings.ToLower(f.Summary), words) }
	switch {
	case f.Code == "EOTP" || f.Code == "E403" && (says("two-factor") || says("2fa")):
		if c.otp() != "" {
			return "The one-time password is wrong or has expired: run again with a new --otp, which uploads only what is left."
		}
		return "The registry wants a second factor. In a workflow, use trusted publishing, or stage the version for a person to approve. In a terminal, give --otp."
	case f.Code == "E403" && !u.Stage && (says("oidc permission denied") || says("stage") || says("staging")):
		return "The trusted publisher or token may probably only stage: publish with --stage, or allow direct publishing in the package's settings on the registry."
	case f.Code == "E402":
		return `A scoped package is private by default, which takes a paid plan: add "publishConfig": {"access": "public"} to its package.json.`
	case f.Code == "EUNSCOPED":
		return "Only a scoped package can be restricted: remove the access setting, or give the package a scope."
	case says("provenance") && says("repository.url"):
		return fmt.Sprintf(`Provenance needs "repository" in package.json to name the repository that runs the workflow, in the same letter case: set its "url" to %q.`, c.repositoryURL())
	case says("provenance") && says("id-token"):
		return "Give the job `id-token: write`, or turn provenance off."
	case says("provenance") && says("`access`"):
		return `Add "publishConfig": {"access": "public"} to its package.json.`
	case says("provenance"):
		return "Provenance needs a public repository and a GitHub-hosted runner: use those, or turn it off with NPM_CONFIG_PROVENANCE=false."
	case u.Stage && (f.Code == "E404" || f.Code == "E405" || f.Code == "E501"):
		return "Staging needs a registry that offers it, and credentials that may write to the package: check both."
	case f.trusted && f.unauthorized():
		return "The registry knows this workflow as a trusted publisher, but did not let it publish: check what the package's settings allow it to do."
	case f.unauthorized() && u.Registry == c.settings.PublicRegistry && !u.Stage:
		return "Use trusted publishing, as this registry is ending direct publishing with a token. If you keep the token, check that it has not expired, that it may write to this package, and that the scope exists."
	case f.Code == "E404":
		return "On an upload, a 404 usually means that the token has expired or may not write to this package, or that the scope does not exist: check the token, the scope and the registry's address."
	case f.Code == "E401":
		return "The token is wrong, has expired or belongs to another registry: replace it."
	case f.Code == "E403":
		return "Check that the token may write to this package, and that the name is yours to use."
	case f.Code == "E413":
		return `The tarball is larger than the registry takes: narrow "files" in its package.json.`
	case f.Code == "ENOTFOUND":
		return "Check the registry's address."
	}
	return ""
}

// trustRemedy names what the registry must have on file to trust this workflow.
func (c *Client) trustRemedy(name string) string {
	publisher := "this repository and workflow file"
	ref, _, _ := strings.Cut(c.opts.Env.Get("GITHUB_WORKFLOW_REF"), "@")
	if repository, file, ok := strings.Cut(ref, "/.github/workflows/"); ok {
		publisher = fmt.Sprintf("the repository %s and the workflow %s", repository, file)
	}
	return fmt.Sprintf("On the registry, %s must already exist (publish its first version from a terminal, or stage it with a token) and name %s, with the job's environment if it has one, as a trusted publisher.", name, publisher)
}

func (c *Client) repositoryURL() string {
	server, repository := c.opts.Env.Get("GITHUB_SERVER_URL"), c.opts.Env.Get("GITHUB_REPOSITORY")
	if server == "" || repository == "" {
		return "git+https://github.com/OWNER/REPOSITORY.git"
	}
	return "git+" + server + "/" + repository + ".git"
}
