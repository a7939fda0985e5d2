package versions

import (
	"context"
	"fmt"

	"towline/internal/job/project"
	"towline/internal/versioning/changefile"
)

// ChannelResult is the prerelease channel that the workspace is in, or "".
type ChannelResult struct {
	Channel  string   `json:"channel"`
	Warnings []string `json:"warnings"`
}

// SetChannel makes the next versions prereleases or, for "", stable ones again.
func SetChannel(_ context.Context, setup project.Setup, channel string) (ChannelResult, error) {
	p, err := project.Open(setup)
	if err != nil {
		return ChannelResult{}, err
	}
	defer p.Close()
	configured := p.Settings.Release.Prerelease
	if configured != "" && configured != channel {
		return ChannelResult{}, fmt.Errorf(`"release.prerelease" in towline.json keeps the channel at %q. Remove that setting first`, configured)
	}
	if channel == "" {
		err = changefile.LeaveChannel(p.Workspace)
	} else {
		err = changefile.EnterChannel(p.Workspace, channel)
	}
	return ChannelResult{Channel: channel, Warnings: p.Warnings.All()}, err
}
