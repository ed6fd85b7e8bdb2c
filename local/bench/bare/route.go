package bare

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// Route returns the statement that answers a request, and its arguments.
func Route(path string, body []byte) (sql string, arguments []any, err error) {
	switch name, key, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/"); name {
	case "artists":
		return Artists, nil, nil
	case "tracks":
		return Tracks, nil, nil
	case "sales-by-due":
		return SalesByDue, nil, nil
	case "sales-by-buyer":
		return SalesByBuyer, nil, nil
	case "sales-of-member":
		return SalesOfMember, nil, nil
	case "track":
		return byKey(TrackByKey, key)
	case "find":
		return byKey(FindTrack, key)
	case "reviews":
		return byBody(InsertReview, body)
	case "ratings":
		return byBody(UpsertRating, body)
	default:
		return "", nil, fmt.Errorf("there is nothing at %q", path)
	}
}

func byKey(sql, key string) (string, []any, error) {
	number, err := strconv.Atoi(key)
	return sql, []any{number}, err
}

func byBody(sql string, body []byte) (string, []any, error) {
	var row struct {
		Track, Stars int
		Remark       string
	}
	err := json.Unmarshal(body, &row)
	return sql, []any{row.Track, row.Stars, row.Remark}, err
}
