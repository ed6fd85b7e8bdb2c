package payload

import "bytes"

// cutObject appends the values of the object that json starts with to cells, and returns what follows it.
// The JSON is the database's: it is valid, has no space outside the values, and its keys need no escapes.
func cutObject(json []byte, cells [][]byte) (_ [][]byte, rest []byte) {
	at := len("{")
	for json[at] != '}' {
		for json[at] != ':' {
			at++
		}
		end := valueEnd(json, at+1)
		cells, at = append(cells, json[at+1:end]), end
	}
	return cells, json[at+1:]
}

// valueEnd returns the position of the comma or bracket that follows the value at start.
func valueEnd(json []byte, start int) int {
	depth := 0
	for at := start; at < len(json); at++ {
		switch json[at] {
		case '"':
			at = stringEnd(json, at)
		case '[', '{':
			depth++
		case ']', '}':
			depth--
			if depth < 0 {
				return at
			}
		case ',':
			if depth == 0 {
				return at
			}
		}
	}
	return len(json)
}

// stringEnd returns the position of the quote that closes the one at start.
func stringEnd(json []byte, start int) int {
	for at := start; ; {
		at += 1 + bytes.IndexByte(json[at+1:], '"')
		backslashes := 0
		for json[at-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return at
		}
	}
}

// First returns the first element of a JSON array, or nil.
func First(list []byte) []byte {
	if len(list) <= len("[]") {
		return nil
	}
	return list[1:valueEnd(list, 1)]
}
