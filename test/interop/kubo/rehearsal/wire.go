package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const hosts = 5

func openTun(name string) *os.File {
	fd := must(unix.Open("/dev/net/tun", unix.O_RDWR, 0))
	req := must(unix.NewIfreq(name))
	req.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	must(0, unix.IoctlIfreq(fd, unix.TUNSETIFF, req))
	must(0, unix.SetNonblock(fd, true))
	return os.NewFile(uintptr(fd), name)
}

// wire joins the swarm (wire0) and the hosts 81.K.0.1 (wireK), with a round trip of 20 to 180 ms by the server's
// address, and drops a share of the packets. It needs no netem, which many kernels lack.
func wire(lossPercent float64) {
	type packet struct {
		due  time.Time
		to   *os.File
		data []byte
	}
	var tuns [hosts + 1]*os.File
	var lines [5]chan packet
	for i := range tuns {
		tuns[i] = openTun(fmt.Sprint("wire", i))
	}
	for i := range lines {
		lines[i] = make(chan packet, 65536)
		go func() {
			for p := range lines[i] {
				time.Sleep(time.Until(p.due))
				p.to.Write(p.data)
			}
		}()
	}
	for i, t := range tuns {
		go func() {
			buf := make([]byte, 65536)
			for {
				n, err := t.Read(buf)
				if err != nil {
					time.Sleep(100 * time.Millisecond)
				}
				if n < 20 || buf[0]>>4 != 4 {
					continue
				}
				to := 0
				if buf[16] == 81 && int(buf[17]) < len(tuns) {
					to = int(buf[17])
				}
				if to == i || 100*rand.Float64() < lossPercent {
					continue
				}
				class := int(buf[17]) % 5
				if i == 0 {
					class = int(buf[13]) % 5
				}
				lines[class] <- packet{time.Now().Add(time.Duration(10+20*class) * time.Millisecond), tuns[to], append([]byte(nil), buf[:n]...)}
			}
		}()
	}
	fmt.Println("ready")
	select {}
}
