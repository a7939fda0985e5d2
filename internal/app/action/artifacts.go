package action

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"towline/internal/job/ci"
	"towline/internal/platform/ghartifact"
)

// The plan and its shards each leave their result in an artifact, named towline.PLAN.PART.ATTEMPT.RANDOM.
// PLAN is new each time a plan step runs, so neither another sharded job nor an earlier plan can be mixed in.
// PART is the shard's index, or 0 for the plan. RANDOM keeps any upload from replacing another.
//
// A workflow may upload and download results itself. So the names do not match its pattern towline-*,
// and the file does not end in .json, which "report" would read from a folder.
const (
	artifactFile = "result.towline"
	planPart     = 0
	// parallelDownloads is how many results "report" gets at once.
	parallelDownloads = 8
)

// newID returns 12 random hexadecimal digits.
func newID() string {
	id := make([]byte, 6)
	_, _ = rand.Read(id) // It never fails.
	return hex.EncodeToString(id)
}

// artifactPrefix starts the name of each artifact of a plan.
func artifactPrefix(planID string) string {
	return "towline." + planID + "."
}

// hasArtifactService reports whether this step can pass its result on.
func (a *actionRun) hasArtifactService() bool {
	_, err := ghartifact.New(a.env)
	return err == nil
}

// uploadResult passes a result on to "report", if the step belongs to a plan and has the service.
// A nil result says that the step could not do its job, so that an earlier attempt's result no longer counts.
// A failure is only a warning: "report" fails if it misses the result.
func (a *actionRun) uploadResult(ctx context.Context, planID string, part int, result any) {
	client, err := ghartifact.New(a.env)
	if planID == "" || err != nil {
		return
	}
	ctx, stop := withGracePeriod(ctx, commentGrace)
	defer stop()
	var content []byte
	if result != nil {
		content, err = json.Marshal(result)
	}
	if err == nil {
		attempt, _ := strconv.Atoi(a.env.Get("GITHUB_RUN_ATTEMPT")) // The runner always sets it.
		name := fmt.Sprintf("%s%d.%d.%s", artifactPrefix(planID), part, attempt, newID())
		err = client.Upload(ctx, name, artifactFile, content)
	}
	if err != nil {
		a.log.Warn(fmt.Sprintf("The result could not be passed to the command \"report\" as an artifact: %v. If that misses it, run this job again.", err))
	}
}

// mergeResults merges the artifacts of the plan that the input "plan" names, or else the files of the input "results".
func (a *actionRun) mergeResults(ctx context.Context) (ci.PullRequestResult, error) {
	setup := a.setup()
	client, noService := ghartifact.New(a.env)
	if a.inputs.plan == "" || noService != nil {
		setup.Dir = a.paths.runnerWorkspace
		result, err := ci.MergeShards(setup, a.inputs.results)
		foundNothing := result.Shards == 0 && len(result.Incomplete) > 0
		if foundNothing && a.inputs.plan == "" {
			result.Incomplete = append(result.Incomplete, "The input plan is empty too. Give it the output plan of the step that plans, and see whether that step failed.")
		} else if foundNothing {
			result.Incomplete = append(result.Incomplete, fmt.Sprintf("No artifact was read: %v. Upload and download the result files in the workflow.", noService))
		}
		return result, err
	}

	temp, err := os.MkdirTemp("", "towline-")
	if err != nil {
		return ci.PullRequestResult{}, err
	}
	defer os.RemoveAll(temp)
	const folder = "artifacts"
	if err := downloadResults(ctx, client, a.inputs.plan, filepath.Join(temp, folder)); err != nil {
		return ci.PullRequestResult{}, err
	}
	setup.Dir = temp
	return ci.MergeShards(setup, []string{folder})
}

// downloadResults puts the latest result of a plan and of each of its shards in a new folder.
func downloadResults(ctx context.Context, client ghartifact.Client, planID, folder string) error {
	listed, err := client.List(ctx)
	if err != nil {
		return fmt.Errorf("the run's artifacts, which hold the shards' results, cannot be listed: %w. Run this job again", err)
	}
	latest, err := latestOfEachPart(listed, planID)
	if err != nil {
		return err
	}
	if err := os.Mkdir(folder, 0o700); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDownloads)
	for part, artifact := range latest {
		name := fmt.Sprintf("shard-%d.json", part)
		if part == planPart {
			name = "plan.json"
		}
		group.Go(func() error {
			content, err := client.Download(ctx, artifact, artifactFile, ci.MaxResultSize)
			if err != nil {
				return fmt.Errorf("the artifact %s, which holds a result, cannot be downloaded: %w. Run this job again", artifact.Name, err)
			}
			return os.WriteFile(filepath.Join(folder, name), content, 0o600)
		})
	}
	return group.Wait()
}

// latestOfEachPart returns a plan's artifacts by part. After a re-run of failed jobs, they are from several attempts.
// Two of one part and attempt come from different jobs, and then no later attempt shows which of them it replaces.
func latestOfEachPart(listed []ghartifact.Artifact, planID string) (map[int]ghartifact.Artifact, error) {
	type upload struct{ part, attempt int }
	nameOf := map[upload]string{}
	latest := map[int]ghartifact.Artifact{}
	latestAttempt := map[int]int{}
	for _, artifact := range listed {
		var u upload
		rest, isOfPlan := strings.CutPrefix(artifact.Name, artifactPrefix(planID))
		if _, err := fmt.Sscanf(rest, "%d.%d.", &u.part, &u.attempt); err != nil || !isOfPlan {
			continue
		}
		if nameOf[u] != "" && nameOf[u] != artifact.Name {
			return nil, fmt.Errorf("several steps ran shard %d of one plan. Give each sharded job a plan step and a report step of its own, and run all jobs again", u.part)
		}
		nameOf[u] = artifact.Name
		if u.attempt >= latestAttempt[u.part] {
			latestAttempt[u.part] = u.attempt
			latest[u.part] = artifact
		}
	}
	return latest, nil
}
