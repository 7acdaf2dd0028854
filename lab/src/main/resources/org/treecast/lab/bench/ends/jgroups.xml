<!-- The stack of JGroups' own tcp.xml, kept to loopback: no diagnostics, and no second port to detect failures. -->
<config xmlns="urn:org:jgroups">
  <!-- The bundler batches already, so Nagle would only add delay. Its queue holds all the credits' worth of small
       messages, as it would otherwise drop some and wait for their repair. -->
  <TCP bind_addr="127.0.0.1" bind_port="${bench.port}" port_range="0" diag.enabled="false" tcp_nodelay="true"
       recv_buf_size="0" send_buf_size="0" buffered_input_stream_size="65536" buffered_output_stream_size="65536"
       bundler_type="pd" bundler.max_size="64K" bundler.capacity="131072" bundler.use_single_sender_thread="true"
       bundler.use_ringbuffer="true" message_processing_policy="max" thread_pool.min_threads="0"
       thread_pool.max_threads="200"/>
  <TCPPING initial_hosts="127.0.0.1[${bench.first}]" port_range="0"/>
  <MERGE3 min_interval="10s" max_interval="30s"/>
  <FD_ALL3 timeout="40s" interval="5s"/>
  <VERIFY_SUSPECT2/>
  <pbcast.NAKACK2 use_mcast_xmit="false"/>
  <UNICAST3/>
  <pbcast.STABLE desired_avg_gossip="50s" max_bytes="4M"/>
  <pbcast.GMS print_local_addr="false" join_timeout="2s"/>
  <MFC max_credits="8M" min_threshold="0.4"/>
  <UFC max_credits="2M" min_threshold="0.4"/>
  <FRAG2 frag_size="60K"/>
</config>
