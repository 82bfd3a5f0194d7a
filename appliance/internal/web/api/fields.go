package api

import (
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/field"
)

// Field describes a field for those who write filters.
type Field struct {
	Name  string `json:"name"`
	Type  string `json:"type"`
	Title string `json:"title"`
}

// Fields lists the fields whose name or title has a text.
func Fields(text string) []Field {
	list := []Field{}
	for _, f := range field.Join(dissect.Fields(), calls.Fields).All() {
		if strings.Contains(strings.ToLower(f.Name+" "+f.Title), strings.ToLower(text)) {
			list = append(list, Field{f.Name, f.Type.String(), f.Title})
		}
	}
	slices.SortFunc(list, func(a, b Field) int { return strings.Compare(a.Name, b.Name) })
	return list
}
