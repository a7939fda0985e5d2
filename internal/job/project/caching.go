package project

import (
	"cmp"
	"errors"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"towline/internal/task/cache"
	"towline/internal/task/remotecache"
	"towline/internal/task/run"
)

// Caching says where the task cache is.
type Caching struct {
	Off bool
	// UsesDeclared also caches what turbo.json, nx.json or pnpm's tasks declare. Jobs that ship leave it unset.
	UsesDeclared bool
	// Dir is as the user typed it, and Size is in bytes. Their zero values are the defaults.
	Dir  string
	Size int64
	// Remote chooses the cache behind the folder. By default there is none.
	Remote remotecache.Kind
}

// taskCache returns nil where nothing is to be cached.
func (p *Project) taskCache(c Caching) run.Cache {
	if c.Off || len(p.Settings.Cache) == 0 && !c.UsesDeclared {
		return nil
	}
	return p.Cache(c)
}

// Cache returns the task cache, with its remote cache if one is chosen. It ignores c.Off.
func (p *Project) Cache(c Caching) cache.Cache {
	dir := filepath.Join(p.Root, filepath.FromSlash(cache.DefaultDir))
	if c.Dir != "" {
		dir = p.Absolute(c.Dir)
	}
	return cache.Cache{
		Workspace:    p.Workspace,
		Settings:     p.Settings,
		Couplings:    p.Couplings,
		Env:          p.Env,
		Dir:          dir,
		MaxBytes:     cmp.Or(c.Size, cache.DefaultSize),
		Remote:       p.remoteCache(c),
		UsesDeclared: c.UsesDeclared,
		Warnings:     p.Warnings,
	}
}

// ParseSize reads a size such as 500MB, in steps of 1,024. A bare number could be meant in any unit, so it is refused.
func ParseSize(text string) (int64, error) {
	invalid := errors.New("give a size with its unit, such as 500MB or 2GB")
	match := regexp.MustCompile(`^([\d.]+) ?(?:([KMGT])(?:I?B)?|B)$`).FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return 0, invalid
	}
	number, err := strconv.ParseFloat(match[1], 64)
	powerOf1024 := strings.Index(" KMGT", match[2])
	size := math.Ldexp(number, 10*powerOf1024)
	if err != nil || size < 1 || size >= 1<<62 {
		return 0, invalid
	}
	return int64(size), nil
}
