package jsr

import (
	"context"
	"errors"
)

var errUnbuilt = errors.New("this build cannot run deno publish")

// Check returns what would make JSR or Deno refuse the package.
func (c *Client) Check(ctx context.Context, pkg Package) (faults []string, err error) {
	if fault, err := c.absence(ctx, pkg.Name); fault != "" || err != nil {
		return []string{fault}, err
	}
	return nil, errUnbuilt
}

// Needs returns the local files outside the package that its exports import.
func (c *Client) Needs(context.Context, Package) (files []string, err error) { return nil, errUnbuilt }

// Publish uploads one package.
func (c *Client) Publish(context.Context, Package) (exists bool, err error) { return false, errUnbuilt }
