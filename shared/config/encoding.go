package config

import (
	"bytes"
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"
)

// plainText returns a file's content as UTF-8 with LF line ends and no byte-order mark.
func plainText(data []byte) ([]byte, *Problem) {
	if order := utf16Order(data); order != nil {
		if len(data)%2 != 0 {
			return nil, encodingProblem(1, "the file is UTF-16 that stops in the middle of a character")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		data = []byte(string(utf16.Decode(units)))
	}
	data = bytes.TrimLeft(data, "\uFEFF")
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	line := 0
	for text := range bytes.Lines(data) {
		line++
		if !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
			return nil, encodingProblem(line, "the text is neither UTF-8 nor UTF-16")
		}
	}
	return data, nil
}

func encodingProblem(line int, message string) *Problem {
	return &Problem{At: &Node{Line: line}, Message: message, Suggestion: "save the file as UTF-8"}
}

// utf16Order tells UTF-16 by its mark, or by the zero byte of the ASCII character that JSON starts with.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0:
		return binary.BigEndian
	case data[0] == 0xFF && data[1] == 0xFE, data[1] == 0:
		return binary.LittleEndian
	default:
		return nil
	}
}
