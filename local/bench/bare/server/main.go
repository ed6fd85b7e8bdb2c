// Command server is the baseline for `rowgate serve`: net/http and pgx, passing on the JSON of hand-written SQL.
// Its argument is the address to listen on.
package main

import (
	"context"
	"io"
	"log"
	"net/http"
	"os"
	"strconv"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/local/bench/bare"
	"github.com/rowgate/rowgate/shared/heap"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: server HOST:PORT")
	}
	heap.Tune()
	pool, err := pgxpool.New(context.Background(), os.Getenv("DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(http.ListenAndServe(os.Args[1], http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := answer(pool, r)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		_, _ = w.Write(body) // fails only if the client has gone
	})))
}

func answer(pool *pgxpool.Pool, r *http.Request) (body []byte, err error) {
	var sent []byte
	if r.Method == http.MethodPost {
		sent, err = io.ReadAll(r.Body)
		if err != nil {
			return nil, err
		}
	}
	sql, arguments, err := bare.Route(r.URL.Path, sent)
	if err == nil {
		err = pool.QueryRow(r.Context(), sql, arguments...).Scan(&body)
	}
	return body, err
}
