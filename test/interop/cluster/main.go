// Posts to a URL and reads the reply as IPFS Cluster does: JSON values, of which any proper end means success.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
)

func main() {
	reply, err := http.Post(os.Args[1], "", nil)
	if err != nil {
		panic(err)
	}
	for values := json.NewDecoder(reply.Body); err == nil; {
		var value json.RawMessage
		if err = values.Decode(&value); err == nil {
			fmt.Println(string(value))
		}
	}
	if err == io.EOF {
		fmt.Println("success")
	} else {
		fmt.Println("error:", err)
	}
}
