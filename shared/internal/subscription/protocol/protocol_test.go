package protocol

import "testing"

func TestChoose(t *testing.T) {
	for _, c := range []struct {
		header  []string
		want    Protocol
		offered bool
	}{
		{nil, Legacy, false},
		{[]string{"chat"}, Legacy, false},
		{[]string{"graphql-ws"}, Legacy, true},
		{[]string{"graphql-ws, graphql-transport-ws"}, Modern, true},
		{[]string{"chat", "graphql-transport-ws"}, Modern, true},
	} {
		if got, offered := Choose(c.header); got != c.want || offered != c.offered {
			t.Errorf("%q: got %s, %t", c.header, got, offered)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string][2]Kind{
		`{"type": "connection_init"}`:      {Init, Init},
		`{"type": "subscribe", "id": "1"}`: {Start, Invalid},
		`{"type": "start", "id": 1}`:       {Invalid, Start},
		`{"type": "complete", "id": "1"}`:  {Stop, Invalid},
		`{"type": "stop", "id": "1"}`:      {Invalid, Stop},
		`{"type": "subscribe"}`:            {Invalid, Invalid},
		`{"type": "stop", "id": {}}`:       {Invalid, Invalid},
		`["ping"]`:                         {Invalid, Invalid},
		`{"type": "ping"`:                  {Invalid, Invalid},
	} {
		if got := [2]Kind{Modern.Parse([]byte(text)).Kind, Legacy.Parse([]byte(text)).Kind}; got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}
