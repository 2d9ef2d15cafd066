let audio: AudioContext | undefined

export function beep(): void {
  // Before the first click a browser refuses, and says so in the console.
  if (navigator.userActivation?.hasBeenActive === false) return
  audio ??= new AudioContext()
  const tone = new OscillatorNode(audio, { frequency: 660 })
  tone.connect(new GainNode(audio, { gain: 0.1 })).connect(audio.destination)
  tone.start()
  tone.stop(audio.currentTime + 0.15)
}
