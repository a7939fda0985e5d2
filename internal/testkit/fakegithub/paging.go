package fakegithub

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

const (
	defaultPageSize = 30
	maxPageSize     = 100
)

// answerPage sends one page of items. Its links name the repository by id, as GitHub's do.
func answerPage[T any](w http.ResponseWriter, r *http.Request, items []T) {
	query := r.URL.Query()
	number := func(name string, fallback int) int {
		if n, err := strconv.Atoi(query.Get(name)); err == nil && n > 0 {
			return n
		}
		return fallback
	}
	page, size := number("page", 1), min(number("per_page", defaultPageSize), maxPageSize)
	link := func(page int, relation string) string {
		query.Set("page", strconv.Itoa(page))
		path := strings.Replace(r.URL.Path, "/repos/"+Repository, "/repositories/"+strconv.Itoa(repositoryID), 1)
		return fmt.Sprintf("<http://%s%s?%s>; rel=%q", r.Host, path, query.Encode(), relation)
	}
	if last := (len(items) + size - 1) / size; page < last {
		w.Header().Set("Link", link(page+1, "next")+", "+link(last, "last"))
	}
	answer(w, http.StatusOK, append([]T{}, items[min((page-1)*size, len(items)):min(page*size, len(items))]...))
}
