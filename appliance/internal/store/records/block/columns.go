package block

import (
	"cmp"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// columnReader reads some plain columns into the fields whose parquet tags name them.
type columnReader[T any] struct {
	columns []*column
	values  []parquet.Value
	text    []byte
	ends    []int
}

// column is a column that is being read.
type column struct {
	field  int
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
}

// newColumnReader returns false if no column is named, or one is a list or a group.
func newColumnReader[T any](file *parquet.File, names []string) (*columnReader[T], bool) {
	if len(names) == 0 {
		return nil, false
	}
	r := &columnReader[T]{values: make([]parquet.Value, batchSize)}
	record := reflect.TypeFor[T]()
	for i := range record.NumField() {
		name, _, _ := strings.Cut(record.Field(i).Tag.Get("parquet"), ",")
		if !slices.Contains(names, name) {
			continue
		}
		leaf, ok := file.Schema().Lookup(name)
		if !ok || !leaf.Node.Leaf() || leaf.MaxRepetitionLevel > 0 {
			_ = r.Close() // nothing has been read
			return nil, false
		}
		r.columns = append(r.columns, &column{field: i, pages: file.RowGroups()[0].ColumnChunks()[leaf.ColumnIndex].Pages()})
	}
	return r, true
}

func (r *columnReader[T]) Close() error {
	var errs []error
	for _, c := range r.columns {
		errs = append(errs, c.Close())
	}
	return errors.Join(errs...)
}

func (c *column) Close() error {
	parquet.Release(c.page)
	return c.pages.Close()
}

func (r *columnReader[T]) read(batch []T) error {
	for _, c := range r.columns {
		for rest := batch; len(rest) > 0; {
			values, err := c.next(r.values[:len(rest)])
			if err != nil {
				return err
			}
			r.set(reflect.ValueOf(rest), c.field, values)
			rest = rest[len(values):]
		}
	}
	return nil
}

// next returns one value or more, which hold until the next call.
func (c *column) next(buffer []parquet.Value) ([]parquet.Value, error) {
	for {
		if c.values != nil {
			n, err := c.values.ReadValues(buffer)
			if n > 0 {
				return buffer[:n], nil
			}
			if !errors.Is(err, io.EOF) {
				return nil, cmp.Or(err, io.ErrNoProgress)
			}
		}
		page, err := c.pages.ReadPage()
		if err != nil {
			return nil, err
		}
		parquet.Release(c.page)
		c.page = page
		c.values = page.Values()
	}
}

// set puts values into one field of the first records of a slice.
func (r *columnReader[T]) set(records reflect.Value, field int, values []parquet.Value) {
	if records.Index(0).Field(field).Kind() == reflect.String {
		r.setStrings(records, field, values)
		return
	}
	for i, value := range values {
		setNumber(records.Index(i).Field(field), value)
	}
}

// setStrings makes all the strings in one allocation.
func (r *columnReader[T]) setStrings(records reflect.Value, field int, values []parquet.Value) {
	r.text = r.text[:0]
	r.ends = r.ends[:0]
	for _, value := range values {
		r.text = append(r.text, value.ByteArray()...)
		r.ends = append(r.ends, len(r.text))
	}
	all := string(r.text)
	start := 0
	for i, end := range r.ends {
		records.Index(i).Field(field).SetString(all[start:end])
		start = end
	}
}

func setNumber(field reflect.Value, value parquet.Value) {
	if field.Kind() == reflect.Pointer {
		if value.IsNull() {
			field.SetZero()
			return
		}
		if field.IsNil() {
			field.Set(reflect.New(field.Type().Elem()))
		}
		field = field.Elem()
	}
	switch {
	case field.CanInt():
		field.SetInt(value.Int64())
	case field.CanFloat():
		field.SetFloat(value.Double())
	case field.CanUint():
		field.SetUint(value.Uint64())
	default:
		field.SetBool(value.Boolean())
	}
}
