const PRINT_SCALE = 0.74, PAGE_HEIGHT = 955; // of US Letter inside its margins, in CSS pixels

function saveButton(name, format) {
  return {
    name: format,
    title: `Save as ${format.toUpperCase()}`,
    icon: format === "png" ? Plotly.Icons.camera : Plotly.Icons.disk,
    click: chart => Plotly.downloadImage(chart, {
      format, filename: `mouthmap-${name}`, scale: format === "png" ? 3 : 1,
    }),
  };
}

function draw(chart) {
  const {data, layout} = JSON.parse(chart.firstElementChild.textContent);
  const buttons = ["svg", "png"].map(format => saveButton(chart.dataset.name, format));
  return Plotly.newPlot(chart, data, layout, {displaylogo: false, modeBarButtons: [buttons]});
}

function keepToOnePage(sheet) {
  const height = parseFloat(getComputedStyle(sheet).height);
  sheet.style.setProperty("--scale", Math.min(PRINT_SCALE, 0.98 * PAGE_HEIGHT / height));
}

document.querySelectorAll(".one-page").forEach(keepToOnePage);
Promise.all([...document.querySelectorAll(".chart")].map(draw)).then(() => {
  document.body.dataset.drawn = "yes";
});
