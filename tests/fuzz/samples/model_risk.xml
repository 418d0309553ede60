<opsa-mef>
  <define-initiating-event name="fire" event-tree="first"><frequency><parameter name="rate"/></frequency></define-initiating-event>
  <define-consequence name="loss"><initiating-event name="fire"/><sequence name="lost"/></define-consequence>
  <define-rule name="blackout"><set-house-event name="off"><constant value="true"/></set-house-event></define-rule>
  <define-event-tree name="first">
    <define-functional-event name="alarm"/>
    <define-sequence name="seen"/>
    <define-sequence name="onward"><event-tree name="second"/></define-sequence>
    <define-branch name="late">
      <if><test-functional-event name="alarm" state="fails"/><block><rule name="blackout"/></block></if>
      <sequence name="onward"/>
    </define-branch>
    <initial-state>
      <fork functional-event="alarm">
        <path state="works"><collect-formula><not><basic-event name="a"/></not></collect-formula><sequence name="seen"/></path>
        <path state="fails"><collect-formula><basic-event name="a"/></collect-formula><branch name="late"/></path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="second">
    <define-functional-event name="water"/>
    <define-sequence name="lost"/>
    <initial-state>
      <fork functional-event="water">
        <path state="fails">
          <collect-formula><or><gate name="dry"/><basic-event name="c"/></or></collect-formula>
          <collect-expression><uniform-deviate><float value="0.2"/><float value="0.6"/></uniform-deviate></collect-expression>
          <sequence name="lost"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-alignment name="year">
    <define-phase name="run" time-fraction="0.9"/>
    <define-phase name="test" time-fraction="0.1"><set-house-event name="off"><constant value="true"/></set-house-event></define-phase>
  </define-alignment>
  <define-substitution name="never_both">
    <hypothesis><and><basic-event name="b"/><basic-event name="c"/></and></hypothesis>
    <target><constant value="false"/></target>
  </define-substitution>
  <define-fault-tree name="water">
    <define-gate name="dry"><and><basic-event name="b"/><or><basic-event name="c"/><house-event name="off"/></or></and></define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="off"/>
    <define-parameter name="rate"><float value="0.01"/></define-parameter>
    <define-parameter name="interval"><float value="10"/></define-parameter>
    <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    <define-basic-event name="b"><exponential><parameter name="rate"/><system-mission-time/></exponential></define-basic-event>
    <define-basic-event name="c"><float value="0.3"/></define-basic-event>
  </model-data>
</opsa-mef>
