<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE opsa-mef>
<opsa-mef name="Sample">
<define-fault-tree name="tree">
<define-gate name="T"><label>No flow</label><or><gate name="tree.train.G"/><and><event name="a"/><not><house-event name="h"/></not></and><event name="d"/></or></define-gate>
<define-component name="train" role="private">
<define-gate name="G"><cardinality min="1" max="2"><basic-event name="b"/><event name="m" type="basic-event"/><event name="n"/><event name="o"/></cardinality></define-gate>
<define-basic-event name="b"><GLM><float value="0.1"/><parameter name="rate"/><float value="2"/><system-mission-time/></GLM></define-basic-event>
</define-component>
<define-CCF-group name="group" model="MGL">
<members><basic-event name="m"/><basic-event name="n"/><basic-event name="o"/></members>
<distribution><exponential><parameter name="rate"/><system-mission-time/></exponential></distribution>
<factors><factor level="2"><float value="0.1"/></factor><factor level="3"><float value="0.2"/></factor></factors>
</define-CCF-group>
</define-fault-tree>
<include file="included.xml"/>
<model-data>
<define-house-event name="h"><constant value="false"/></define-house-event>
<define-basic-event name="a"><attributes><attribute name="firerel-name" value="pump a"/></attributes><periodic-test><parameter name="rate"/><parameter name="interval"/><int value="3"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="d"><switch><case><lt><system-mission-time/><int value="5"/></lt><float value="0.1"/></case><histogram><float value="0"/><bin><float value="0.5"/><float value="1"/></bin></histogram></switch></define-basic-event>
<define-parameter name="rate" unit="hours-1"><lognormal-deviate><float value="0.01"/><float value="3"/><float value="0.95"/></lognormal-deviate></define-parameter>
</model-data>
</opsa-mef>
