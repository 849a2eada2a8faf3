"""What the app is for, its route, its words, and where the work is kept."""

import streamlit as st

from jara_core import __version__
from jara_core.dashboard.navigation import INTRODUCTION, NAME, ROUTE, script, show_keeping

_STEPS = {
    "data": "Drop a spreadsheet of counts or indices by year. Answer what is asked, and check what was understood.",
    "result": "Read the category and its cautions. Where your knowledge would change it, you are asked.",
    "criteria": "Follow the reasoning, tick the basis of your evidence, and add what the counts cannot say.",
    "report": "Add your own words, and download the report for Word or as a PDF.",
}
_QUESTIONS = {
    "What should my table look like?": """
The simplest table has a row for each year, and a column for each site or survey:

| Year | North | South |
|---|---|---|
| 2001 | 120 | 40 |
| 2002 | | 38 |
| 2003 | 90 | 35 |

Leave a cell empty where nobody counted. Write 0 only where a search found none. A row for each count, or a column
for each year, is understood too. If the standard errors are in a second file, drop both files together.
""",
    "Which kind of data do I have?": """
- **Census counts** are counts of parts that add up to the population, such as its colonies.
- **Relative indices** each follow the whole population, such as surveys or catch rates.
- **Mixed trends** each follow a separate subpopulation. You are then asked for their relative sizes.

A single series needs no choice. With only two or three estimates, use *A few estimates*, under *More*.
""",
    "Which model is used?": """
JARA chooses the model that suits your counts, and the Result page says which and why. In a census with gaps, the
colonies share good and bad years. Zeros and small counts are fitted as they are. You need not change anything under
*The model*.
""",
    "What is the generation length?": """
It is the mean age of parents, in years. Decline is measured over three generations, or ten years if that is longer,
so the category can depend on it. JARA never guesses it. If you have no published value, choose *Work it out from life
history* in the settings.
""",
    "What do the letters of the listing mean?": """
CR is Critically Endangered, EN is Endangered, VU is Vulnerable, NT is Near Threatened and LC is Least Concern.

The code after the category names the criteria that are met. A1 and A2 are a reduction in the past, A3 is one in the
future, and A4 spans both. The small letters a to e give the basis of the evidence. C and D concern small populations,
and E is the risk of extinction.

A listing that says *if* rests on years that nobody counted. A clear decline that is still going on is carried beyond
the counts. Otherwise those years are taken as level. If you know better, say so under *Your choice* on the Result page.
""",
    "How far can I trust the result?": """
Read the cautions on the Result page first. Under *Look closer*, *How firm is it?* repeats the assessment with other
reasonable choices, and *Fit and diagnostics* checks the model against the counts. JARA cannot tell whether your counts
represent the whole population. It supports an assessor's decision, and does not make it.
""",
    "Does anything leave this computer?": """
Your data go only to the computer that runs the app, which is your own if you started it yourself. The app sends no
usage statistics. A link that you copy from the address bar holds none of your work.
""",
}


def show() -> None:
    st.title("Help", anchor=False)
    st.text(f"{INTRODUCTION} JARA stands for Just Another Red-List Assessment.")
    st.subheader("From a spreadsheet to a report", anchor=False)
    for name, title, icon in ROUTE:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.page_link(script(name), label=title, icon=f":material/{icon}:", width=110)
            st.text(_STEPS[name], width="stretch")
    st.caption("The settings are in the sidebar. The ? beside each one explains it.")
    st.subheader("Questions", anchor=False)
    for question, answer in _QUESTIONS.items():
        with st.expander(question):
            st.markdown(answer)
    st.subheader("Where your work is kept", anchor=False)
    show_keeping("help")
    st.caption(f"{NAME} {__version__}")


if __name__ == "__main__":
    show()
