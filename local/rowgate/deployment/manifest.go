package deployment

import (
	"archive/zip"
	"bytes"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rowgate/rowgate/local/internal/manifest"
)

// addManifest describes the folder's template for other tools, and zips the functions if the options say so.
func (f *Folder) addManifest(templateText []byte, o Options) error {
	described, err := manifest.Of(templateText)
	if err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(described.Functions)) {
		function := described.Functions[id]
		files := f.filesUnder(function.Folder)
		// A function that the user added to the template has no files here.
		if len(files) == 0 {
			continue
		}
		if !o.Zip {
			f.Absent = append(f.Absent, manifest.ZipPath(id))
			continue
		}
		archive, err := zipOf(files)
		if err != nil {
			return err
		}
		function.Zip = manifest.ZipPath(id)
		described.Functions[id] = function
		f.Files = append(f.Files, File{function.Zip, archive, 0o644})
	}
	text, err := described.JSON()
	f.Files = append(f.Files, File{manifest.File, text, 0o644})
	return err
}

// filesUnder returns the files of a subfolder, with their paths from there.
func (f *Folder) filesUnder(subfolder string) []File {
	var files []File
	for _, file := range f.Files {
		if name, inside := strings.CutPrefix(file.Path, subfolder+"/"); inside {
			files = append(files, File{name, file.Data, file.Mode})
		}
	}
	return files
}

// zipOf gives every file the same date, so that a function which has not changed keeps its hash and is not deployed again.
func zipOf(files []File) ([]byte, error) {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for _, file := range files {
		header := &zip.FileHeader{Name: file.Path, Method: zip.Deflate, Modified: time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)}
		header.SetMode(file.Mode)
		entry, err := writer.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := entry.Write(file.Data); err != nil {
			return nil, err
		}
	}
	err := writer.Close()
	return archive.Bytes(), err
}
