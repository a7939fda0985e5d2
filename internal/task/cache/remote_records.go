package cache

import (
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"time"

	"towline/internal/platform/textfile"
)

// recordLifetime is how long an item of a record is kept after it was last written.
const recordLifetime = 60 * 24 * time.Hour

// Record is a small table that travels with the cache, such as the duration of each task by its id.
// The latest value of each item wins, so shards that write different items keep each other's.
type Record map[string]RecordItem

// RecordItem is a value, with the time at which it was written, in milliseconds since 1970.
type RecordItem struct {
	Time  int64           `json:"time"`
	Value json.RawMessage `json:"value"`
}

// Merge returns the latest value of each item, without the items that have expired. In a tie, other wins.
func (r Record) Merge(other Record) Record {
	merged := Record{}
	maps.Copy(merged, r)
	for name, item := range other {
		if item.Time >= merged[name].Time {
			merged[name] = item
		}
	}
	oldest := time.Now().Add(-recordLifetime).UnixMilli()
	maps.DeleteFunc(merged, func(_ string, item RecordItem) bool { return item.Time < oldest })
	return merged
}

// ReadRecord returns the items of a record, from the folder and the remote cache. name must suit a file.
// Other runs wrote the values, so treat them as untrusted hints. What cannot be read is left out.
func ReadRecord[T any](ctx context.Context, c Cache, name string) map[string]T {
	record := c.newStore().record(name)
	if c.Remote != nil {
		record = c.Remote.Record(ctx, name).Merge(record)
	}
	values := map[string]T{}
	for itemName, item := range record {
		var value T
		if json.Unmarshal(item.Value, &value) == nil {
			values[itemName] = value
		}
	}
	return values
}

// WriteRecord sets some items of a record, and keeps the others. The remote cache gets them at the next Flush.
// A record is only a hint, so a failure goes to the debug log alone.
func WriteRecord[T any](c Cache, name string, values map[string]T) {
	if len(values) == 0 {
		return
	}
	now := time.Now().UnixMilli()
	items := Record{}
	for itemName, value := range values {
		if text, err := json.Marshal(value); err == nil {
			items[itemName] = RecordItem{Time: now, Value: text}
		}
	}
	if err := c.newStore().updateRecord(name, items); err != nil {
		slog.Debug("cannot write a record of the task cache", "name", name, "cause", err)
	}
	if c.Remote != nil {
		c.Remote.UpdateRecord(name, items)
	}
}

func (s store) recordPath(name string) string {
	return filepath.Join(s.dir, name+".record")
}

// record returns the folder's copy of a record. A missing or damaged one is empty.
func (s store) record(name string) Record {
	var record Record
	text, err := os.ReadFile(s.recordPath(name))
	if err != nil || json.Unmarshal(text, &record) != nil {
		return nil
	}
	return record
}

func (s store) updateRecord(name string, items Record) error {
	if err := s.create(); err != nil {
		return err
	}
	text, err := json.Marshal(s.record(name).Merge(items))
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(s.recordPath(name), text, 0o644)
}
