package kiln

import (
	"fmt"
	"testing"
)

func TestHeats(t *testing.T) {
	fmt.Println("warming up")
	t.Run("slowly", func(t *testing.T) { t.Skip() })
}

func TestHeatsTwice(t *testing.T) { t.Error("too hot") }
func TestSkips(t *testing.T)      { t.Skip("not today") }
func TestPanics(t *testing.T)     { panic("cracked") }
