package demo

import (
	"encoding/json"
	"net/http"
	"strings"
)

// HandlerVariable holds the URL at which Handlers is served.
const HandlerVariable = "DEMO_HANDLERS_URL"

// WithLogic adds a hook, an action and a friendly error to a config of the sample. They need Handlers.
func WithLogic(config string) string {
	return strings.NewReplacer(`"entities": {`, `"handlers": {
    "tidy": {"url": "@env('`+HandlerVariable+`')/tidy"},
    "delivery": {"url": "@env('`+HandlerVariable+`')/delivery"}
  },
  "actions": {
    "quote_delivery": {
      "operation": "query", "arguments": {"product_id": "Int!", "country": "String!"}, "returns": "Quote!",
      "handler": "delivery", "roles": ["*"]
    }
  },
  "types": {
    "Quote": {
      "fields": {"product_id": "Int!", "days": "Int!"},
      "relationships": {"product": {"cardinality": "one", "target.entity": "product",
        "source.fields": ["product_id"], "target.fields": ["id"]}}
    }
  },
  "entities": {`, `"source": "tag",`, `"source": "tag",
      "hooks": [{"on": ["create"], "handler": "tidy", "may-change": true}],
      "messages": {"tag_name_key": {"message": "There is a tag of this name already."}},`).Replace(config)
}

// Handlers stands for an application's own code, which would be a Lambda function or a service in any language.
func Handlers() http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("POST /tidy", tidyTags)
	routes.HandleFunc("POST /delivery", quoteDelivery)
	return routes
}

// tidyTags is a hook that puts the names of new tags in lower case.
func tidyTags(w http.ResponseWriter, r *http.Request) {
	var request struct {
		Data struct{ Input []map[string]any }
	}
	if !decode(w, r, &request) {
		return
	}
	for _, tag := range request.Data.Input {
		if name, given := tag["name"].(string); given {
			tag["name"] = strings.ToLower(strings.TrimSpace(name))
		}
	}
	answer(w, http.StatusOK, map[string]any{"input": request.Data.Input})
}

func quoteDelivery(w http.ResponseWriter, r *http.Request) {
	var request struct {
		Input struct {
			ProductID int `json:"product_id"`
			Country   string
		}
	}
	if !decode(w, r, &request) {
		return
	}
	days, served := map[string]int{"NL": 1, "BE": 2, "DE": 3}[strings.ToUpper(request.Input.Country)]
	if !served {
		answer(w, http.StatusBadRequest, map[string]any{"message": "We deliver to NL, BE and DE.", "fields": []string{"country"}})
		return
	}
	answer(w, http.StatusOK, map[string]any{"product_id": request.Input.ProductID, "days": days})
}

func decode(w http.ResponseWriter, r *http.Request, request any) bool {
	err := json.NewDecoder(r.Body).Decode(request)
	if err != nil {
		answer(w, http.StatusBadRequest, map[string]any{"message": "The request is not JSON."})
	}
	return err == nil
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // a client that has gone needs no answer
}
