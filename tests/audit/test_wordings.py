"""Ways of writing each kind of statement. In «right|wrong», only the first is true."""

import re

import pytest

from symstab.audit.findings import Audit
from symstab.audit.run import audit
from symstab.audit.sources import from_text

MODEL = r"""\newtheorem{theorem}{Theorem}
\section{Model}
\begin{align}
\frac{dS}{dt} &= \Lambda - \beta SI - \mu S + \omega R,\\
\frac{dE}{dt} &= \beta SI - (\sigma+\mu)E,\\
\frac{dI}{dt} &= \sigma E - (\gamma+\delta+\mu)I,\\
\frac{dR}{dt} &= \gamma I - (\omega+\mu)R.
\end{align}
Put $k_1=\sigma+\mu$, $k_2=\gamma+\delta+\mu$ and $k_3=\omega+\mu$.
\begin{tabular}{ll} Parameter & Value\\ $\Lambda$ & 2\\ $\beta$ & 0.005\\ $\mu$ & 0.02\\
$\sigma$ & 0.2\\ $\gamma$ & 0.1\\ $\delta$ & 0.01\\ $\omega$ & 0.05 \end{tabular}
\section{Analysis}
"""
DFE = r"The disease-free equilibrium is $E_0=(\Lambda/\mu,0,0,0)$. "
R0 = DFE + r"The basic reproduction number is $R_0=\frac{\beta\sigma\Lambda}{\mu k_1k_2}$. "
SPLIT = DFE + (
    r"We have $F=\begin{pmatrix}0&\beta\Lambda/\mu\\0&0\end{pmatrix}$ and "
    r"$V=\begin{pmatrix}k_1&0\\-\sigma&k_2\end{pmatrix}$. "
)
EE = R0 + r"The endemic equilibrium is $E_1=(S^*,E^*,I^*,R^*)$. "
CRITICAL = R0 + r"At $R_0=1$ we have $\beta^*=\frac{\mu k_1k_2}{\sigma\Lambda}$. "
VECTORS = CRITICAL + (
    r"A right eigenvector has $w_2=k_2w_3/\sigma$, and a left eigenvector has $v_3=k_1v_2/\sigma$. "
)
CONTROL = r"""
\section{Optimal control}
\[S'=\Lambda-\beta SI-u(t)S,\qquad I'=\beta SI-\gamma I.\]
We minimise $J=\int_0^T(AI+u^2)dt$.
"""

POINTS = (
    r"\begin{tabular}{ccccc}Equilibrium&$S$&$E$&$I$&$R$\\ "
    r"Disease-free $P_0$&$\Lambda/%s$&0&0&0\end{tabular}"
)
MEANINGS = r"\begin{tabular}{ll}$\gamma$&Recovery rate\\$\sigma$&Onset rate\end{tabular}. "

STATEMENTS = [
    POINTS % r"«\mu|k_3»",
    EE + r"It is listed below. "
    r"\begin{tabular}{ll}Class&Equilibrium value\\$R^*$&$\gamma I^*/«k_3|k_2»$\end{tabular}",
    R0 + MEANINGS + r"The elasticity of $R_0$ to the recovery rate is $«-0.769|-0.697»$.",
    R0 + r"The elasticities of $R_0$ with respect to $\beta$ and $\gamma$ are $1$ and "
    r"$«-0.769|-0.697»$, respectively.",
    EE + r"The coordinates $S^*$ and $R^*$ are $\frac{k_1k_2}{\beta\sigma}$ and "
    r"$\gamma I^*/«k_3|k_2»$, respectively.",
    r"The reproduction number is $R_0=\frac{\beta\sigma\Lambda}{\mu k_1k_2}$. "
    r"At the baseline values this evaluates to $«3.50|3.05»$.",
    R0 + r"The table gives a reproduction number of about $«3.50|3.05»$.",
    R0 + r"Indeks wrażliwości względem $\gamma$ wynosi $-\gamma/«k_2|k_1»$.",
    R0 + r"Index citlivosti vzhledem k $\gamma$ je $-\gamma/«k_2|k_1»$.",
    R0 + r"The characteristic polynomial of $J(E_0)$ is "
    r"$(\lambda+\mu)(\lambda+k_3)(\lambda^2+(k_1«+|-»k_2)\lambda+k_1k_2(1-R_0))$.",
    EE + r"\begin{theorem}$E_0$ is a «saddle|sink» if $R_0>1$.\end{theorem}",
    EE + r"\begin{theorem}If $R_0«>|<»1$, then $E_0$ is no longer stable.\end{theorem}",
    EE + r"\begin{theorem}If $R_0«<|>»1$, no endemic equilibrium exists.\end{theorem}",
    R0 + r"Clearly $-\mu$ and $-«k_3|k_1»$ are eigenvalues of $J(E_0)$.",
    R0 + r"We list the sensitivity indices.\begin{tabular}{cccc}p&$\beta$&$\gamma$&$\sigma$\\"
    r"$\Upsilon$&1&«--0.769|--0.697»&0.091\end{tabular}",
    r"Summing, $(S+E+I+R)'=\Lambda-\mu(S+E+I+R)«-|+»\delta I$.",
    r"Summing, $\frac{d}{dt}(S+E+I+R)=\Lambda-\mu(S+E+I+R)«-|+»\delta I$.",
    r"The total population $N$ obeys $\dot N=\Lambda-\mu N-«\delta|\gamma» I$.",
    r"With $N(t)=S(t)+E(t)+I(t)+R(t)$, $N'(t)=S'+E'+I'+R'=\Lambda-\mu N(t)«-\delta I(t)|»$.",
    r"The DFE is $\left(\frac{\Lambda}{«\mu|k_3»},0,0,0\right)$.",
    r"The DFE is $(E,I,R,S)=(0,0,0,\Lambda/«\mu|k_3»)$.",
    r"The infection-free steady state has $S_0=\Lambda/«\mu|k_3»$ and $E_0=I_0=R_0=0$.",
    r"The DFE is $x^0:=(«\Lambda\mu^{-1}|\Lambda\mu»,0,0,0)^{\top}$.",
    r"The DFE is $P^0=\begin{pmatrix}\Lambda/«\mu|k_3»\\0\\0\\0\end{pmatrix}$.",
    r"The DFE is $\mathcal{E}^0=\{\Lambda/«\mu|k_3»,0,0,0\}$.",
    DFE + r"So $F=\begin{bmatrix}0&\beta S_0\\0&0\end{bmatrix},"
    r"V=\begin{bmatrix}k_1&0\\«-|»\sigma&k_2\end{bmatrix}$.",
    DFE + r"So $F=\begin{bmatrix}0&\beta «S^0|»\\0&0\end{bmatrix}$, "
    r"$V=\begin{bmatrix}k_1&0\\-\sigma&k_2\end{bmatrix}$.",
    DFE + r"So $\mathcal F=(\beta SI,0)^T$ and $\mathcal V=(k_1E,k_2I«-|+»\sigma E)^T$.",
    DFE + r"So $F=\left[\frac{\partial\mathcal F_i}{\partial x_j}(E_0)\right]="
    r"\begin{bmatrix}0&\beta S_0\\0&0\end{bmatrix}$ and $V=D\mathcal V(E_0)="
    r"\begin{bmatrix}«k_1|\sigma»&0\\-\sigma&k_2\end{bmatrix}$.",
    DFE + r"The new infections are $\mathbb F=\begin{bmatrix}0&\beta S_0\\0&0\end{bmatrix}$, and "
    r"the transitions $W=\begin{bmatrix}«k_1|\sigma»&0\\-\sigma&k_2\end{bmatrix}$.",
    SPLIT + r"Its inverse is $\frac1{k_1k_2}\begin{pmatrix}k_2&0\\«|-»\sigma&k_1\end{pmatrix}$.",
    SPLIT + r"So $F\cdot V^{-1}=\frac{\beta\Lambda}{\mu k_1k_2}"
    r"\begin{pmatrix}\sigma&«k_1|k_2»\\0&0\end{pmatrix}$.",
    SPLIT + r"The next-generation matrix is $G=\frac{\beta\Lambda}{\mu k_1k_2}"
    r"\begin{pmatrix}\sigma&«k_1|k_2»\\0&0\end{pmatrix}$.",
    SPLIT + r"Here $\det V=k_1«k_2|k_3»$.",
    SPLIT + r"Thus $\rho(FV^{-1})=\frac{\beta\sigma\Lambda}{\mu k_1«k_2|k_3»}=:\mathcal R_0$.",
    SPLIT + r"The eigenvalues of $FV^{-1}$ are $0$ and $\frac{\beta«\sigma|»\Lambda}{\mu k_1k_2}$.",
    SPLIT + r"So $R_0=\operatorname{tr}(FV^{-1})=\frac{\beta\sigma\Lambda}{\mu k_1«k_2|k_3»}$.",
    r"The reproduction number is $R_0=\underbrace{\frac{\sigma}{k_1}}_{\text{survival}}\cdot"
    r"\frac{\beta\Lambda}{\mu «k_2|\gamma»}$.",
    r"We define $\mathcal R_e:=\frac{\beta\sigma\Lambda}{\mu AB}$, the effective reproduction "
    r"number, where $A=\sigma+\mu$ and $B=\gamma+\delta«+\mu|»$.",
    r"The reproduction number $R_c$ is $\frac{\beta\sigma\Lambda}{\mu k_1«k_2|k_3»}$.",
    r"By the method of van den Driessche and Watmough \cite{a}, the reproduction number is "
    r"$\mathfrak R_0=\frac{\beta\sigma\Lambda}{\mu k_1«k_2|k_3»}$.",
    R0 + r"The baseline values give $R_0\simeq«3.50|3.05»$.",
    R0 + r"This gives a value of $R_0=«3.4965|3.9465»>1$.",
    R0 + r"With the tabulated parameters $R_0$ is approximately $«3.5|3.1»$.",
    R0 + r"For $\beta=0.001$ we obtain $R_0=«0.699|0.996»$.",
    R0 + r"If $\delta=0$, then $R_0=\frac{\beta\sigma\Lambda}{\mu k_1(\gamma«+|-»\mu)}$.",
    R0 + r"Setting $R_0=1$ and solving for $\beta$ gives "
    r"$\beta^*=\frac{\mu k_1«k_2|k_3»}{\sigma\Lambda}$.",
    DFE + r"Linearising at $E_0$ gives \[\left(\begin{array}{cccc}-\mu&0&-\beta S_0&\omega\\"
    r"0&-k_1&\beta S_0&0\\0&\sigma&-k_2&0\\0&0&\gamma&-«k_3|\mu»\end{array}\right).\]",
    EE + r"Then $J|_{E_1}=\begin{pmatrix}-\beta I^*-\mu&0&-\beta S^*&\omega\\"
    r"\beta I^*&-k_1&«k_1k_2/\sigma|k_1k_2»&0\\0&\sigma&-k_2&0\\0&0&\gamma&-k_3\end{pmatrix}$.",
    DFE + r"The Jacobian at $E_0$ has the block "
    r"$A=\begin{pmatrix}-k_1&\beta S_0\\ \sigma&«-|»k_2\end{pmatrix}$.",
    R0 + r"The Jacobian at $E_0$ has the block $A=\begin{pmatrix}-k_1&\beta S_0\\ \sigma&-k_2"
    r"\end{pmatrix}$, and $\text{det}(A)=k_1k_2(1«-|+»R_0)$.",
    R0 + r"The Jacobian at $E_0$ has the block $A=\begin{pmatrix}-k_1&\beta S_0\\ \sigma&-k_2"
    r"\end{pmatrix}$, whose trace is $-(k_1+«k_2|k_3»)$.",
    R0 + r"At $E_0$ two eigenvalues are $\lambda_1=-\mu,\ \lambda_2=-(\omega«+|-»\mu)<0$.",
    R0 + r"At $E_0$, $\det(J-\lambda I)=(\lambda+\mu)(\lambda+k_3)(\lambda^2+a\lambda+b)=0$, "
    r"where $a=k_1+k_2$ and $b=k_1k_2(«1-R_0|R_0-1»)$.",
    R0 + r"At $E_0$ the characteristic equation is $(\lambda+\mu)(\lambda+k_3)"
    r"[(\lambda+k_1)(\lambda+k_2)«-|+»\beta\sigma S_0]=0$.",
    R0 + r"At $E_0$ the other eigenvalues are the roots of $P(s)=s^2+(k_1+k_2)s+k_1«k_2|»(1-R_0)$.",
    R0 + r"At $E_0$ the other eigenvalues are "
    r"$\lambda_{\pm}=\frac12\left(-k_1-k_2\pm\sqrt{(k_1«-|+»k_2)^2+4k_1k_2R_0}\right)$.",
    EE + r"Here $S^*=\frac{S_0}{R_0}$ and $R^*=\frac{\gamma}{«k_3|\mu»}I^*$.",
    EE + r"We find $I^*=\frac{\sigma\Lambda k_3}{k_1k_2k_3«-|+»\sigma\gamma\omega}(1-1/R_0)$.",
    R0 + r"The endemic equilibrium is $(\tilde S,\tilde E,\tilde I,\tilde R)=\left(\frac{k_1k_2}"
    r"{\beta\sigma},\frac{k_2}{\sigma}\tilde I,\tilde I,\frac{\gamma}{«k_3|k_2»}\tilde I\right)$.",
    R0 + r"At the endemic steady state, $S_e=\frac{k_1k_2}{\beta«\sigma|»}$.",
    R0 + r"At the endemic equilibrium, $S_\infty=\frac{k_1k_2}{\beta«\sigma|»}$.",
    R0 + r"The endemic equilibrium is $E_1=(S_1,E_1,I_1,R_1)$ with $R_1=\gamma I_1/«k_3|k_2»$.",
    EE + r"With the values of the table, $S^*\approx«28.6|26.8»$.",
    R0 + r"Let $L=\sigma E+k_1I$. Then $\left.\frac{dL}{dt}\right|_{(1)}="
    r"k_1k_2\left(R_0\frac{S}{S_0}«-|+»1\right)I\le0$.",
    R0 + r"Take the Lyapunov function $V=aE+bI$ with $a=\sigma$ and $b=k_1$. Then "
    r"$V'=a(\beta SI-k_1E)+b(\sigma E-k_2I)=(\sigma\beta S-k_1«k_2|»)I$.",
    R0 + r"Let $W(t)=E(t)+\frac{k_1}{\sigma}I(t)$. Then \begin{align*}\dot W(t)&=\beta SI-"
    r"\frac{k_1k_2}{\sigma}I\\&\leqslant\beta S_0I-\frac{k_1k_2}{\sigma}I\\"
    r"&=\frac{k_1k_2}{«\sigma|\mu»}(R_0-1)I.\end{align*}",
    R0 + r"The sensitivity index is $S_{\gamma}=«-|»\gamma/k_2$.",
    R0 + r"The elasticity is $\mathcal E^{R_0}_{\sigma}=\frac{«\mu|\sigma»}{k_1}$.",
    R0 + r"So $\frac{\partial R_0}{\partial\gamma}\cdot\frac{\gamma}{R_0}\approx«-0.769|-0.679»$.",
    R0 + r"So $\frac{\partial\ln R_0}{\partial\ln\gamma}=«-|»\frac{\gamma}{k_2}$.",
    R0 + r"So $\frac{dR_0}{d\gamma}=«-|»\frac{R_0}{k_2}$.",
    R0 + r"The sensitivity indices are $\Upsilon^{R_0}_\beta=\Upsilon^{R_0}_\Lambda=«1|-1»$.",
    R0 + r"The sensitivity index of $R_0$ with respect to $\gamma$ is $«-0.77|-0.67»$.",
    R0 + r"At $E_0$ the Jacobian has the eigenvalue $-k_3$« | with multiplicity two».",
    R0 + r"At $E_0$ two eigenvalues are $«\lambda_1|\lambda_1=\lambda_2»=-\mu$.",
    R0 + r"Let $L=\sigma E+k_1I$. Then \[L'\le k_1«k_2|»(R_0-1)I.\]",
    r"For $N=S+E+I+R$ we get \[N'\le\Lambda-«\mu|\gamma» N.\]",
    r"Setting the right-hand sides to zero gives $P=(\Lambda/«\mu|k_3»,0,0,0)$.",
    R0 + r"Let $W(x)=c_1E+I$ with $c_1=c_2=\sigma/k_1$. Then $W'(x)=c_2\beta SI«-|+»k_2I$.",
    R0 + r"Then $\Upsilon_\beta=«+1.0|+0.5»$.",
    R0 + r"Simplifying, we obtain $R_0=\frac{\beta\sigma S_0}{k_1«k_2|k_3»}$.",
    CRITICAL + r"Its left eigenvector has $v_1=v_4=0$ and $v_3=\frac{«k_1|k_2»}{\sigma}v_2$.",
    VECTORS + r"Hence $a=2\beta^*v_2«w_1|w_2»w_3$.",
    VECTORS + r"Hence $b=v_2w_3«\Lambda/\mu|\Lambda»>0$.",
    CONTROL + r"The Hamiltonian is $H=AI+u^2+\lambda_1(\Lambda-\beta SI-uS)"
    r"+\lambda_2(\beta SI«-|+»\gamma I)$.",
    CONTROL + r"The adjoints obey $p_I'=«-A|A»+\beta S(p_S-«|2»p_I)+\gamma p_I$ and "
    r"$p_S'=(\beta I+u)p_S-\beta Ip_I$.",
    CONTROL + r"The adjoints obey $\dot\lambda_1=(\beta I+u)\lambda_1-\beta I\lambda_2$, and "
    r"$u^*=\max\{0,\min\{1,\frac{\lambda_1S^*}{«2|4»}\}\}$.",
    R0 + r"\begin{theorem}$E_0$ is unstable for $R_0«>|<»1$.\end{theorem}",
    R0 + r"\begin{theorem}Let $R_0«<|>»1$. Then $E_0$ is asymptotically stable.\end{theorem}",
    R0 + r"\begin{theorem}The DFE is LAS if and only if $R_0«<|>»1$.\end{theorem}",
    R0 + r"\begin{theorem}The DFE is stable if $R_0$ is «less|greater» than one.\end{theorem}",
    R0 + r"\textbf{Theorem 2.} There is a unique endemic equilibrium when $R_0«>|<»1$.",
    R0 + r"\begin{theorem}The model has no endemic equilibrium if $R_0«\le|>»1$.\end{theorem}",
    R0 + r"\begin{theorem}Stan $E_0$ jest niestabilny dla $R_0«>|<»1$.\end{theorem}",
    R0 + r"\begin{theorem}Bod $E_0$ je nestabilní, jestliže $R_0«>|<»1$.\end{theorem}",
    R0 + r"\begin{theorem}Ak $R_0«>|<»1$, tak bod $E_0$ je nestabilný.\end{theorem}",
    R0 + r"Theorem 1. If $R_0<1$, $E_0$ is stable; it is «unstable|stable» if $R_0>1$.",
    R0 + r"Hence the disease-free equilibrium is unstable when $R_0«>|<»1$.",
    R0 + "\n::: {#thm-free}\n" r"Our $E_0$ is unstable for $R_0«>|<»1$." "\n:::",
    R0 + r"\begin{theorem}$E_0$ is stable if the condition $R_0«<|>»1$ holds.\end{theorem}",
    R0 + r"Two eigenvalues at $E_0$ solve \[x^2+(k_1+k_2)x+k_1k_2(1«-|+»R_0)=0.\]",
    R0 + r"The characteristic polynomial at $E_0$ has the factor $P(x)=x^2+a_1x+a_2$, where "
    r"$a_1=k_1+k_2$ and $a_2=k_1k_2(1-R_0)$. So $P(1)=1+k_1+k_2«+|-»k_1k_2(1-R_0)$.",
    EE + r"Inserting this, we arrive at \[R^*=\frac{\gamma I^*}{«k_3|\mu»}.\]",
    r"Let $N=S+E+I+R$. The living population obeys $N'=\Lambda-\mu N«-\delta I|»$.",
    DFE + r"So $F=\begin{pmatrix}0&\beta S_0\\0&0\end{pmatrix}$ and "
    r"$V^{-1}=\begin{pmatrix}1/k_1&0\\«|-»\sigma/(k_1k_2)&1/k_2\end{pmatrix}$.",
    R0 + r"Its sensitivity indices are \begin{itemize}\item for $\gamma$: $«-|»0.769$\end{itemize}",
    R0 + r"For the values in the table, $R_0$ comes out at about $«3.50|3.85»$.",
    r"Let $L=\sigma E+k_1I$. Then \[L'=\sigma\beta SI\\ -«k_1|»k_2I\le0\]",
    DFE + r"The reproduction number is $R_q=\frac{\beta\sigma\Lambda}{\mu k_1«k_2|k_1»}$. "
    r"Setting $\delta=0$ gives $R_0=\frac{\beta\sigma\Lambda}{\mu k_1(\gamma+\mu)}$.",
    R0 + r"Its square is $R_0^2=\frac{\beta^2\sigma^2\Lambda^2}{\mu^2«k_1^2|k_1»k_2^2}$.",
    DFE + r"The Jacobian of the infected classes is $$J=\pmatrix{-k_1&\beta S_0\cr\sigma&-k_2}.$$ "
    r"So $\Delta=\det J=k_1k_2«-|+»\beta\sigma S_0$.",
    R0 + r"An endemic equilibrium satisfies \[E=\frac{«k_2|k_1»I}{\sigma}.\]",
    R0 + r"Hence $R_0=«3.50|12.2»$.",
    r"The equilibrium without measles, $(\Lambda/\mu,0,0,«0|\Lambda/k_3»)$, is unique.",
    EE + r"Algebra software returns \[R^*=\frac{\gamma I^*}{«k_3|\mu»}.\]",
    R0 + r"At $E_0$ the characteristic polynomial has the factor $x^2+b_1x+b_0$, where "
    r"$b_0=k_1k_2(1«-|+»R_0)$.",
    r"In the absence of mumps the steady state has $E=I=0$ and \[S^0=\frac{\Lambda}{«\mu|k_3»}.\]",
    r"Po zsumowaniu wszystkich równań $N=S+E+I+R$ spełnia \[N'=\Lambda-\mu N«-\delta I|».\]",
    DFE + r"There two eigenvalues can be read off at once: $-\mu$ and $-«k_3|\omega»$.",
    DFE + r"The next-generation matrix is $K=\frac{\beta\Lambda}{\mu k_2}"
    r"\begin{pmatrix}\sigma/«k_1|k_2»&1\\0&0\end{pmatrix}$.",
    DFE + r"Its Jacobian has the block $J=\begin{pmatrix}-k_1&\beta S_0\\\sigma&-k_2\end{pmatrix}$."
    r" So $1-\operatorname{tr}J+\det J=1+k_1+k_2+k_1k_2«-|+»\beta\sigma S_0$.",
    R0 + r"These parameters give $R_0=«3.50|2.50»$." "\n" r"Next we try $\beta=0.004$.",
    R0 + r"Theorem 1. The trivial equilibrium is unstable as soon as $R_0«>|<»1$.",
    DFE + r"The reproduction number is $r_0=\frac{\beta\sigma\Lambda}{\mu k_1k_2}$. "
    r"The table gives $r_0=«3.50|2.50»$.",
    DFE + r"The decisive figure is \[R_0=\frac{\beta\sigma\Lambda}{\mu k_1«k_2|(\gamma+\mu)»}.\]",
    R0 + r"Theorem 1. The model is locally stable at $E_0$ if $R_0«<|>»1$.",
    R0 + r"The characteristic equation at $E_0$ is \[\zeta^2+(k_1«+|-»k_2)\zeta+k_1k_2(1-R_0)=0.\]",
    DFE + r"The reproduction number is $R_q=\frac{\beta\sigma\Lambda}{\mu k_1«k_2|k_1»}$. Let us "
    r"go on. The endemic state has $E_e=k_2I_e/\sigma$, $R_e=\gamma I_e/k_3$.",
]

NOT_ASSERTED = [
    R0 + r"We repeated the fit for the islands. This gives $R_0\approx2.8$.",
    R0 + r"With the table values but the contacts of a school, we get $R_0\approx2.8$.",
    R0 + MEANINGS + r"For the islands the elasticity of $R_0$ to the recovery rate is $-0.5$.",
    R0 + r"For the values of the neighbouring town we get $R_0\approx2.8$.",
    R0 + r"The parameters of the harbour district give $R_0\approx2.8$.",
    R0 + r"We obtain $R_0\approx2.8$ for the islands.",
    R0 + r"Dla danych z Krakowa otrzymujemy $R_0\approx2{,}8$.",
    R0 + r"Another village was surveyed too. We get $R_0\approx2.8$.",
    EE + r"In the mountain herd we find $I^*\approx2.8$.",
    EE + r"Then $E^*$ and $S^*$ are $2.5$ and $3.5$ times as large.",
    EE + r"\begin{theorem}If $R_0>1$, then $E_0$ is globally attractive.\end{theorem}",
    EE + r"\begin{tabular}{cccccc}Equilibrium&$\beta$&$S$&$E$&$I$&$R$\\"
    r"$E_1$&0.1&1.5&2.5&3.5&4.5\end{tabular}",
    R0 + r"Now halve $\beta$. We obtain $R_0\approx1.75$.",
    R0 + r"Při polovičním počtu kontaktů dostaneme $R_0\approx1{,}75$.",
    *(
        EE + rf"\begin{{theorem}}{words}\end{{theorem}}"
        for words in (
            "If $R_0>1$, then $E_0$ is unstable, and its stable manifold is a plane.",
            "If $R_0>1$, then $E_0$ gives way to a stable equilibrium.",
            "If $R_0>1$, then $E_1$ bifurcates from $E_0$ and is stable.",
            "Dla $R_0>1$ punkt $E_0$ przestaje być stabilny.",
            "Pro $R_0>1$ není rovnovážný bod bez nákazy stabilní.",
        )
    ),
    SPLIT + r"The eigenvalues of $-V$ are $\lambda_1=-k_1$ and $\lambda_2=-k_2$.",
    SPLIT + r"The characteristic equation is $\det(V-\lambda I)=(k_1-\lambda)(k_2-\lambda)=0$.",
    R0 + r"For example, $\Upsilon_\beta=0.5$ means that a tenth more contacts add a twentieth.",
    R0 + r"The sensitivity index of the endemic level is $\Upsilon_\gamma=-1.2$.",
    r"The reproduction number is $R_0=\frac{\beta\sigma\Lambda}{\mu k_1k_2}$. "
    r"At twice the baseline contact rate this evaluates to $6.99$.",
    EE + r"The equilibrium depends on $G(\beta,\sigma,\gamma,\mu)$ alone.",
    R0 + r"The DFE is $(S^*,E^*,I^*,R^*)=(\Lambda/\mu,0,0,0)$. Otherwise \[I^*=\sigma E^*/k_2,\] "
    r"and so \[S^*=\frac{k_1k_2}{\beta\sigma}.\]",
    R0 + r"At $E_0$ the Jacobian has the block $J=\begin{pmatrix}-k_1&\beta S_0\\\sigma&-k_2"
    r"\end{pmatrix}$. At the endemic equilibrium the determinant is $0\cdot k_1$.",
    EE + r"The endemic equilibrium is then $(S^*,I^*,Q^*,R^*)$.",
    DFE + r"The reproduction number is $R_c=\frac{\beta\sigma\Lambda}{\mu k_1k_2}$. So $R_0=4.1$.",
    R0 + r"Let $R_0=2.5$.",
    DFE + r"Two reproduction numbers matter, $R_a=\beta/k_1$ and $R_b=\beta/k_2$. "
    r"\begin{theorem}The DFE is stable if $R_b<1$.\end{theorem}",
    R0 + r"The field study found that the parameter values give $R_0=2.1$.",
    R0 + r"Badanie terenowe wykazało, że te wartości parametrów dają $R_0=2{,}1$.",
    R0 + r"A sensitivity index $\Upsilon_\gamma=-1$ means that both change in proportion.",
    r"Let $N=S+E+I+R$. The upper solution solves \[N'=\Lambda-\mu N.\]",
    R0 + r"If $R_0>1$, orbits leave the disease-free equilibrium for a stable regime.",
    r"An early threshold is \[R_0=\frac{\beta\Lambda}{\mu k_2}.\] " + R0,
    EE + r"\subsection{Lifelong immunity} We obtain \[R^*=\frac{\gamma}{\mu}I^*.\]",
    r"Let $N=S+E+I+R$. Deaths are rare, so we work with \[N'=\Lambda-\mu N.\]",
    R0 + r"At $E_0$ the characteristic equation at the threshold is \[x^2+(k_1+k_2)x=0.\]",
    r"Let $L=\sigma E+k_1I$. Next take $L=E+I$. Then $L'=\beta SI-\mu E-k_2I$.",
    R0 + r"A very short latency means $R_0=\frac{\beta\Lambda}{\mu k_2}$.",
    R0 + r"Dla łagodnej choroby mamy $R_0=\frac{\beta\sigma\Lambda}{\mu k_1(\gamma+\mu)}$.",
    r"Ross odvodil $R_0=\frac{\beta\sigma\Lambda}{\mu k_1\gamma}$. " + R0,
    R0 + r"At $E_0$ one eigenvalue is $\lambda_1=-\mu$. Its scheme has $\lambda_1=1-\mu$.",
    EE + r"Take $M=1000$ people. At the endemic equilibrium $S^*=M/R_0$.",
    R0
    + r"For $S'=\Lambda-\beta SI$, $I'=\sigma E-I$, the endemic equilibrium has $S^*=k_1/\beta$.",
    r"Let $N=S+E+I+R$. Since $\mu\ge\gamma$, \[N'\le\Lambda-\gamma N.\]",
    r"Let $N=S+E+I+R$. Then $\dot N=\Lambda-\mu N=0$ gives the size.",
    r"Let $N=S+E+I+R$. By comparison, let $N'=\Lambda-\mu N$.",
    EE + r"Suppose, for a moment, that $S^*=\Lambda/\mu$.",
    EE + r"In the SIR model $S^*=k_2/\beta$ at the endemic equilibrium.",
    EE + r"For these values we get $E^*=I^*=3.5$ in one example \cite{a}.",
    R0 + r"For Ebola the parameter values give $R_0=1.5$ (see \cite{x}).",
    R0 + r"For the SIR model, $R_0=\frac{\beta\Lambda}{\mu k_2}$.",
    R0 + r"Smith and Jones \cite{a} give $R_0=\frac{\beta\Lambda}{\mu k_2}$.",
    R0 + r"In \cite{a} the reproduction number is $R_0=\frac{\beta\sigma\Lambda}{k_1k_2}$.",
    R0 + r"With standard incidence we would have $R_0=\frac{\beta\sigma}{k_1k_2}$.",
    R0 + r"As $\sigma\to\infty$, $R_0=\frac{\beta\Lambda}{\mu k_2}$.",
    R0 + r"Since $\mu\ll\sigma$, $R_0=\frac{\beta\Lambda}{\mu k_2}$ to good accuracy.",
    R0 + r"Hence $R_0\approx\frac{\beta\Lambda}{\mu k_2}$.",
    R0 + r"Vaccinating a fraction gives $R_v=(1-\delta)R_0$.",
    R0 + r"For measles, $R_0\approx15$; the data of 1918 give $R_0=1.8$ for influenza.",
    R0 + r"We choose the parameter values so that $R_0=2.5$.",
    R0 + r"The herd immunity threshold is $p_c=1-1/R_0$.",
    r"The contribution of one case to the reproduction number is $R_I=\beta S_0/k_2$.",
    r"The initial state, near the equilibrium, is $(S,E,I,R)=(99,0,1,0)$.",
    r"Let $N=S+E+I+R$. In the absence of disease, $\frac{dN}{dt}=\Lambda-\mu N$.",
    r"Let $N=S+E+I+R$. At equilibrium, $\frac{dN}{dt}=0$, and $I=0$ gives $N'=\Lambda-\mu N$.",
    EE + r"If $I^*=0$ we get $S^*=\Lambda/\mu$.",
    EE + r"Either $I^*=0$ or $S^*=k_1k_2/(\beta\sigma)$.",
    EE + r"At the threshold $R_0=1$, $S^*=\Lambda/\mu$.",
    EE + r"With permanent immunity, $R^*=\gamma I^*/\mu$.",
    DFE + r"We look for eigenvalues $\lambda=i\omega$, or $\lambda=0$.",
    DFE + r"A zero eigenvalue requires $\lambda^2+(k_1+k_2)\lambda=0$.",
    DFE + r"A Jacobian $J=\begin{pmatrix}a&b\\c&d\end{pmatrix}$ has $\det J=ad-bc$.",
    R0 + r"\begin{theorem}If $\sigma$ is small and $R_0>1$, $E_0$ is nearly stable.\end{theorem}",
    R0 + r"\begin{theorem}$E_0$ is not stable if $R_0>1$.\end{theorem}",
]


def audited(passage: str) -> Audit:
    found = audit(from_text(MODEL + passage, "paper.tex"))
    assert "fault" not in {each.reason for each in found.passed_over}
    return found


def outcomes(passage: str) -> list[str]:
    return [finding.verdict.outcome for finding in audited(passage).findings]


@pytest.mark.slow
@pytest.mark.parametrize("passage", STATEMENTS, ids=range(len(STATEMENTS)))
def test_a_statement_is_proved_and_its_slip_is_refuted(passage: str) -> None:
    right, wrong = (re.sub(r"«(.*?)\|(.*?)»", rf"\{n} ", passage) for n in (1, 2))
    as_written, with_slip = outcomes(right), outcomes(wrong)
    assert set(as_written) == {"proved"}
    assert "refuted" in with_slip
    assert with_slip.count("proved") < len(as_written)


@pytest.mark.slow
@pytest.mark.parametrize("passage", NOT_ASSERTED, ids=range(len(NOT_ASSERTED)))
def test_what_is_not_asserted_of_the_model_is_not_refuted(passage: str) -> None:
    assert "refuted" not in outcomes(passage)


@pytest.mark.slow
@pytest.mark.parametrize("words", ["is globally attractive", "attracts all solutions"])
def test_attraction_follows_from_global_stability(words: str) -> None:
    theorem = rf"\begin{{theorem}}If $R_0<1$, then $E_0$ {words}.\end{{theorem}}"
    assert outcomes(R0 + theorem) == [*outcomes(R0), "proved"]


def test_definitions_that_double_at_each_step_are_given_up() -> None:
    doubling = "".join(f"$a_{{{k + 1}}}=a_{{{k}}}a_{{{k}}}+a_{{{k}}}$. " for k in range(1, 60))
    assert not outcomes(rf"$a_1=\beta$. {doubling} So $R_0=a_{{60}}$.")
