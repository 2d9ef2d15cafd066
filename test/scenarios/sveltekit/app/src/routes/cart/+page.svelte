<script lang="ts">
import { consoleLog } from 'console-bridge'
import { total } from '../../total.js'

const { data } = $props()
consoleLog('rendering')
// svelte-ignore state_referenced_locally
if (data.isBroken) throw new RangeError('no price')
</script>

<button type="button" onclick={() => consoleLog('clicked')}>{total([1, 2])}</button>
