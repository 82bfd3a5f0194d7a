// Package boot is what runs on the appliance: init, which readies the card and
// hands over to gokrazy, and the services that gokrazy then supervises.
package boot

import "errors"

var errNotAppliance = errors.New(`this program runs only inside the image that "siete image" builds`)
