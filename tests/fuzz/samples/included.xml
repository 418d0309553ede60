<opsa-mef><define-parameter name="interval"><float value="72"/></define-parameter></opsa-mef>
