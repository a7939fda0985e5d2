package remotecache

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/ghservices"
	"towline/internal/task/cache"
)

// maxRounds bounds how often a writer meets other writers before it gives up.
const maxRounds = 40

// recordStore keeps records, which change, in blobs, which cannot.
//
// Each ref has its own numbered editions of a record. A writer adds its items to the newest edition, and saves
// the next number. The service gives a key to only one writer, so any other learns that it must merge again.
type recordStore struct {
	service service
	client  ghservices.Client
	// refs are those that the job can read. It writes to the first.
	refs []string
}

// edition is one state of a record. The zero value stands for none.
type edition struct {
	number int
	record cache.Record
}

// recordPrefix starts the keys of a record's editions. It names the ref, because
// the service would otherwise hide the base branch's editions behind a pull request's own.
func recordPrefix(name, ref string) string {
	hash := sha256.Sum256([]byte(ref))
	return fmt.Sprintf("towline-%s-%x-", name, hash[:8])
}

// editionKey has a fixed length, since the service matches keys by their start.
func editionKey(prefix string, number int) string {
	return fmt.Sprintf("%s%010d", prefix, number)
}

// record merges the newest editions of all refs.
func (s *recordStore) record(ctx context.Context, name string) (cache.Record, error) {
	editions := make([]edition, len(s.refs))
	var group errgroup.Group
	for i, ref := range s.refs {
		group.Go(func() (err error) {
			prefix := recordPrefix(name, ref)
			editions[i], err = s.load(ctx, prefix, prefix, 0)
			return err
		})
	}
	err := group.Wait()
	var merged cache.Record
	for _, e := range editions {
		merged = e.record.Merge(merged)
	}
	return merged, err
}

// load returns the newest edition whose key starts with key. It returns none, without a download,
// if that has the number known.
func (s *recordStore) load(ctx context.Context, prefix, key string, known int) (edition, error) {
	for attempt := 1; ; attempt++ {
		found, err := s.service.find(ctx, key)
		if errors.Is(err, errMissing) {
			return edition{}, nil
		}
		if err != nil {
			return edition{}, err
		}
		number, err := strconv.Atoi(strings.TrimPrefix(found.key, prefix))
		if err != nil {
			return edition{}, fmt.Errorf("the key %q is not one of Towline's", ghservices.ShortLine(found.key))
		}
		if number == known {
			return edition{}, nil
		}
		content, err := s.client.Download(ctx, found.url, maxRecordBytes)
		switch {
		case hasExpired(err) && attempt == 1:
			continue
		case ghservices.StatusOf(err) == http.StatusNotFound:
			return edition{number: number}, nil
		case err != nil:
			return edition{}, err
		}
		return edition{number: number, record: decodeRecord(bytes.NewReader(content))}, nil
	}
}

// updateRecord saves an edition with the items, and with those of all other writers.
func (s *recordStore) updateRecord(ctx context.Context, name string, items cache.Record) error {
	u := update{recordStore: s, prefix: recordPrefix(name, s.refs[0]), items: items, next: edition{number: 1, record: items}}
	newest, err := s.load(ctx, u.prefix, u.prefix, 0)
	if err != nil {
		return err
	}
	u.absorb(newest)
	for range maxRounds {
		isDone := false
		err := u.save(ctx)
		if err == nil {
			isDone, err = u.confirm(ctx)
		} else if errors.Is(err, errTaken) {
			err = u.awaitOtherWriter(ctx)
		}
		if isDone || err != nil {
			return err
		}
	}
	return errors.New("too many jobs are saving at once")
}

// update is one writer's way to an edition with its items.
type update struct {
	*recordStore
	prefix string
	items  cache.Record
	// next is the edition to save.
	next edition
	// skipped holds the keys that another writer had taken, but did not fill in time.
	skipped []string
}

// absorb makes the next edition follow another, with its items.
func (u *update) absorb(other edition) {
	u.next.number = max(u.next.number, other.number+1)
	u.next.record = other.record.Merge(u.next.record)
}

func (u *update) save(ctx context.Context) error {
	content, err := encodeRecord(u.next.record)
	if err != nil {
		return err
	}
	defer content.Close()
	return u.service.save(ctx, editionKey(u.prefix, u.next.number), content.reader())
}

// awaitOtherWriter absorbs the edition whose number was taken. If that does not come, its writer
// may have been killed, and the number is skipped.
func (u *update) awaitOtherWriter(ctx context.Context) error {
	const polls = 8
	key := editionKey(u.prefix, u.next.number)
	for range polls {
		// The pause is random, so that the writers who wait do not all ask for the next number at once.
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(rand.N(u.client.Patience / 16)):
		}
		other, err := u.load(ctx, u.prefix, key, 0)
		if err != nil {
			return err
		}
		if other.number != 0 {
			u.absorb(other)
			newest, err := u.load(ctx, u.prefix, u.prefix, other.number)
			u.absorb(newest)
			return err
		}
	}
	u.skipped = append(u.skipped, key)
	u.next.number++
	return nil
}

// confirm reports whether the saved edition settles the update. It does not if a skipped writer was only slow,
// or if this writer was skipped. Both look after they have saved, so at least one sees the other.
func (u *update) confirm(ctx context.Context) (bool, error) {
	saved := u.next
	u.next.number++
	keys := slices.Concat(u.skipped, []string{editionKey(u.prefix, saved.number+1), u.prefix})
	u.skipped = nil
	isDone := true
	for _, key := range keys {
		other, err := u.load(ctx, u.prefix, key, saved.number)
		if err != nil {
			return false, err
		}
		lacksOurs := other.number > saved.number && !includes(other.record, u.items)
		weLackTheirs := other.number < saved.number && key != u.prefix && !includes(saved.record, other.record.Merge(nil))
		isDone = isDone && !lacksOurs && !weLackTheirs
		u.absorb(other)
	}
	return isDone, nil
}
