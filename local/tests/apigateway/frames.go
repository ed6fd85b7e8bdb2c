package apigateway

import (
	"encoding/binary"
	"net"
	"sync/atomic"
)

// frameWatcher follows the headers of a client's frames, to see whether one is past MaxFrameBytes.
type frameWatcher struct {
	net.Conn
	tooLarge atomic.Bool
	// header holds the start of the next frame, and left counts the bytes of the current one that are still to come.
	header []byte
	left   uint64
}

func (f *frameWatcher) Read(buffer []byte) (int, error) {
	count, err := f.Conn.Read(buffer)
	f.follow(buffer[:count])
	return count, err
}

func (f *frameWatcher) follow(data []byte) {
	for _, b := range data {
		if f.left > 0 {
			f.left--
			continue
		}
		f.header = append(f.header, b)
		if length, whole := payloadLength(f.header); whole {
			const maskBytes = 4
			f.header, f.left = f.header[:0], maskBytes+length
			if length > MaxFrameBytes {
				f.tooLarge.Store(true)
			}
		}
	}
}

// payloadLength reads a frame's header up to its mask.
func payloadLength(header []byte) (length uint64, whole bool) {
	if len(header) < 2 {
		return 0, false
	}
	switch short := header[1] & 0x7f; {
	case short < 126:
		return uint64(short), true
	case short == 126 && len(header) == 4:
		return uint64(binary.BigEndian.Uint16(header[2:])), true
	case len(header) == 10:
		return binary.BigEndian.Uint64(header[2:]), true
	default:
		return 0, false
	}
}
