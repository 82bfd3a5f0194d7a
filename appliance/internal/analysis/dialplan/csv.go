package dialplan

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/siete-probe/siete/config"
)

const (
	// MaxCSV is the size of the largest file that is imported.
	MaxCSV = 16 << 20
	// headerWithin is how many rows may come before the header.
	headerWithin = 20
	maxRefusals  = 100
)

// Imported says what came of a file.
type Imported struct {
	Added int `json:"added"`
	// Unchanged counts the rows that the directory already had.
	Unchanged int `json:"unchanged"`
	// Refused counts the rows left out, and Refusals gives the first of them.
	Refused  int       `json:"refused"`
	Refusals []Refusal `json:"refusals"`
}

// Refusal is a row that was left out, counted as a spreadsheet does.
type Refusal struct {
	Row    int    `json:"row"`
	Reason string `json:"reason"`
}

// Err words the refusals, if there are any.
func (i *Imported) Err(file string) error {
	var errs []error
	for _, r := range i.Refusals {
		errs = append(errs, fmt.Errorf("%s, row %d: %s", file, r.Row, r.Reason))
	}
	if more := i.Refused - len(i.Refusals); more > 0 {
		errs = append(errs, fmt.Errorf("%s: %d more rows are refused", file, more))
	}
	return errors.Join(errs...)
}

func (i *Imported) refuse(row int, err error) {
	i.Refused++
	if i.Refused <= maxRefusals {
		i.Refusals = append(i.Refusals, Refusal{row, err.Error()})
	}
}

// Import adds the good rows of a CSV file with the columns class, virtual, real
// and perhaps network. It fails as a whole only if the file is no such table.
func (d *Directory) Import(input io.Reader) (*Imported, error) {
	text, err := io.ReadAll(io.LimitReader(input, MaxCSV+1))
	if err != nil {
		return nil, err
	}
	if len(text) > MaxCSV {
		return nil, errors.New("larger than 16 MiB: is this the right file?")
	}
	rows, columns := findHeader(config.Text(text))
	if rows == nil {
		return nil, fmt.Errorf("none of the first %d rows is a header with the columns class, virtual and real", headerWithin)
	}
	result := &Imported{Refusals: []Refusal{}}
	seen := map[Entry]int{}
	for {
		cells, err := rows.Read()
		if err != nil {
			return result, nil // with lazy quotes and rows of any length, the only error is the end
		}
		if strings.TrimSpace(strings.Join(cells, "")) == "" {
			continue
		}
		row, _ := rows.FieldPos(0)
		e, err := entryOf(cells, columns)
		if err == nil {
			e, err = d.Add(e)
		}
		switch {
		case err == nil:
			result.Added++
		case seen[e] > 0:
			result.refuse(row, fmt.Errorf("%w of row %d", ErrDuplicate, seen[e]))
			continue
		case errors.Is(err, ErrDuplicate) && d.has(e):
			result.Unchanged++
		default:
			result.refuse(row, err)
			continue
		}
		seen[e] = row
	}
}

func (d *Directory) has(e Entry) bool {
	_, networks, err := d.plan.normalise(&e)
	if err != nil {
		return false
	}
	found, _ := d.find(networks[0], e.Virtual)
	return found == e
}

// findHeader tries each separator, and returns a reader of the rows below the header.
func findHeader(text []byte) (*csv.Reader, []string) {
	for _, separator := range ",;\t|" {
		rows := csv.NewReader(bytes.NewReader(text))
		rows.Comma = separator
		rows.FieldsPerRecord = -1
		rows.LazyQuotes = true
		rows.TrimLeadingSpace = separator != '\t'
		for range headerWithin {
			columns, err := rows.Read()
			if err != nil {
				break
			}
			for i := range columns {
				fold(&columns[i])
			}
			if slices.Contains(columns, "class") && slices.Contains(columns, "virtual") && slices.Contains(columns, "real") {
				return rows, columns
			}
		}
	}
	return nil, nil
}

var (
	decimals   = regexp.MustCompile(`[.,]0{1,2}$`)
	scientific = regexp.MustCompile(`^(\d)[.,](\d+)[eE]\+(\d+)$`)
)

// entryOf returns the entry in a row, whose columns the header has named.
func entryOf(cells, columns []string) (Entry, error) {
	cell := func(name string) string {
		if i := slices.Index(columns, name); i >= 0 && i < len(cells) {
			return strings.Trim(cells[i], "=\"' \t\u00a0")
		}
		return ""
	}
	e := Entry{Class: cell("class"), Network: cell("network")}
	var errVirtual, errReal error
	e.Virtual, errVirtual = numberOf("virtual", cell("virtual"))
	e.Real, errReal = numberOf("real", cell("real"))
	if errReal != nil {
		return e, errReal
	}
	return e, errVirtual
}

// numberOf undoes what a spreadsheet does to a number: decimals, commas and scientific notation.
func numberOf(column, text string) (string, error) {
	parts := scientific.FindStringSubmatch(text)
	if parts == nil {
		return strings.ReplaceAll(decimals.ReplaceAllString(text, ""), ",", ""), nil
	}
	digits := parts[1] + parts[2]
	if strings.TrimLeft(parts[3], "0") != fmt.Sprint(len(parts[2])) {
		return digits, fmt.Errorf("%s number %.40s has lost digits in a spreadsheet: format the column as text", column, text)
	}
	return digits, nil
}
