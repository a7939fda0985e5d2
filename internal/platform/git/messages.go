package git

import (
	"bytes"
	"context"
	"strings"
)

// messageEnd is how much of a long message's start, and of its end, is kept: the subject and the
// footers count. It is not refused, since history cannot be fixed.
const messageEnd = 512 << 10

// Messages returns the commits' messages in UTF-8, by id.
func (r *Repo) Messages(ctx context.Context, ids []string) (map[string]string, error) {
	if err := requireIDs(ids...); err != nil || len(ids) == 0 {
		return nil, err
	}
	cmd := r.command(ctx, "rev-list", "--no-walk=unsorted", "--stdin", "--encoding=UTF-8", "--format=%B%x00")
	cmd.Stdin = strings.NewReader(strings.Join(ids, "\n") + "\n")
	log := messageLog{messages: make(map[string]string, len(ids))}
	if err := r.stream(ctx, cmd, &log); err != nil {
		return nil, err
	}
	return log.messages, nil
}

// messageLog takes "commit ID\nMESSAGE\0\n" for each commit, in pieces of any size.
type messageLog struct {
	messages map[string]string
	record   []byte
}

func (l *messageLog) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		piece, after, ends := bytes.Cut(rest, []byte{0})
		if l.record, rest = append(l.record, piece...), after; len(l.record) > 4*messageEnd || ends && len(l.record) > 2*messageEnd {
			l.record = append(l.record[:messageEnd], l.record[len(l.record)-messageEnd:]...)
		}
		if ends {
			header, message, _ := strings.Cut(strings.TrimPrefix(string(l.record), "\n"), "\n")
			l.messages[strings.TrimPrefix(header, "commit ")] = strings.ToValidUTF8(message, "\uFFFD")
			l.record = l.record[:0]
		}
	}
	return len(data), nil
}
