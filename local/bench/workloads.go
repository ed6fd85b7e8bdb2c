package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/local/bench/bare"
)

const (
	// keys is how many different keys a workload by key goes through.
	keys = 1000
	// checkedKey is the one whose answer is compared.
	checkedKey = 7
)

// workload is one question, as each contender asks it.
type workload struct {
	name, title                       string
	sql                               string
	bare, rest, graphql, postGraphile call
	// underPolicy is set when a caller with a token reads the rows through a policy.
	underPolicy bool
	// The floors are GraphQL's targets, as shares of the bare handler's rate.
	floor, floorWithToken float64
}

const (
	trackFields       = "track_id name composer milliseconds price"
	trackSelect       = "$select=track_id,name,composer,milliseconds,price"
	postGraphileTrack = "track_id: trackId name composer milliseconds price"
)

// What the write workloads store.
const stars, remark = 4, "Worth a second listen"

var opinion = fmt.Sprintf(`{"track":KEY,"stars":%d,"remark":%q}`, stars, remark)

var byKey = workload{
	name: "key", title: "row by key", sql: bare.TrackByKey, underPolicy: true, floor: 0.9, floorWithToken: 0.85,
	bare:         call{target: "/track/KEY"},
	rest:         call{target: "/api/track/track_id/KEY?" + trackSelect},
	graphql:      graphQL("query ($id: Int!) { track_by_pk(track_id: $id) { "+trackFields+" } }", `{"id":KEY}`),
	postGraphile: graphQL("query ($id: Int!) { trackByTrackId(trackId: $id) { "+postGraphileTrack+" } }", `{"id":KEY}`),
}

var workloads = []workload{
	byKey,
	{
		name: "nested", title: "20 artists with albums and tracks", sql: bare.Artists, underPolicy: true, floor: 1,
		bare: call{target: "/artists"},
		rest: call{target: "/api/artist?$first=20&$select=artist_id,name&$expand=" + url.QueryEscape(
			"albums($select=album_id,title;$orderby=album_id;$expand=tracks($select=track_id,name,milliseconds;$orderby=track_id))")},
		graphql: graphQL("{ artist(order_by: {artist_id: asc}, limit: 20) { artist_id name "+
			"albums(order_by: {album_id: asc}) { album_id title "+
			"tracks(order_by: {track_id: asc}) { track_id name milliseconds } } } }", "{}"),
		postGraphile: graphQL("{ allArtists(first: 20) { nodes { artist_id: artistId name "+
			"albums: albumsByArtistId { nodes { album_id: albumId title "+
			"tracks: tracksByAlbumId { nodes { track_id: trackId name milliseconds } } } } } } }", "{}"),
	},
	{
		name: "list", title: "1,000 rows", sql: bare.Tracks, underPolicy: true, floor: 1.5,
		bare:         call{target: "/tracks"},
		rest:         call{target: "/api/track?$first=1000&" + trackSelect},
		graphql:      graphQL("{ track(order_by: {track_id: asc}, limit: 1000) { "+trackFields+" } }", "{}"),
		postGraphile: graphQL("{ allTracks(first: 1000) { nodes { "+postGraphileTrack+" } } }", "{}"),
	},
	{
		name: "insert", title: "insert a row", sql: bare.InsertReview,
		bare: call{target: "/reviews", body: opinion},
		rest: call{target: "/api/review?$select=track,stars,remark", body: opinion},
		graphql: graphQL("mutation ($row: review_insert_input!) { insert_review_one(object: $row) { track stars remark } }",
			`{"row":`+opinion+"}"),
		postGraphile: graphQL("mutation ($row: ReviewInput!) { createReview(input: {review: $row}) { row: "+
			"review { track stars remark } } }",
			`{"row":`+opinion+"}"),
	},
	{
		name: "upsert", title: "upsert a row", sql: bare.UpsertRating,
		bare: call{target: "/ratings", body: opinion},
		rest: call{verb: http.MethodPut, target: "/api/rating", body: opinion},
		graphql: graphQL("mutation ($row: rating_insert_input!) { insert_rating_one(object: $row, "+
			"on_conflict: {constraint: rating_pkey, update_columns: [stars, remark]}) { track stars remark } }", `{"row":`+opinion+"}"),
		postGraphile: graphQL("mutation ($row: RateInput!) { rate(input: $row) { row: result { track stars remark } } }",
			`{"row":`+opinion+"}"),
	},
	{
		name: "call", title: "call a function", sql: bare.FindTrack,
		bare:         call{target: "/find/KEY"},
		rest:         call{target: "/procedures/find_track", body: `{"id":KEY}`},
		graphql:      graphQL("mutation ($id: Int!) { find_track(id: $id) { "+trackFields+" } }", `{"id":KEY}`),
		postGraphile: graphQL("query ($id: Int!) { findTrack(id: $id) { nodes { "+postGraphileTrack+" } } }", `{"id":KEY}`),
	},
}

func (l *lab) chosenWorkloads() []workload {
	return slices.DeleteFunc(slices.Clone(workloads), func(w workload) bool { return !slices.Contains(l.workloads, w.name) })
}

func (w workload) takesKey() bool { return strings.Contains(w.sql, "$1") }

// wanted returns the rows that every contender must give for checkedKey.
func (w workload) wanted(ctx context.Context, d *dataset) (rows, error) {
	if strings.Contains(w.sql, "$3") {
		return storedRows(ctx, d, w.sql, checkedKey, stars, remark)
	}
	if w.takesKey() {
		return storedRows(ctx, d, w.sql, checkedKey)
	}
	return storedRows(ctx, d, w.sql)
}
