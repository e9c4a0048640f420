using System.CommandLine;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Probabilistic.Examples;

internal static class WeatherCommand
{
    private const int Places = 40;
    private const int Steps = 300;
    private const double DaysOfStep = 0.25;

    public static Command Create()
    {
        var report = CommonOptions.Report("weather", "the fit");
        var command = new Command("weather", "Tracks a chaotic field of 40 states, and fits its forcing.")
        {
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments => Run(arguments.GetValue(CommonOptions.Seed), arguments.GetRequiredValue(report)));
        return command;
    }

    private static void Run(long seed, string report)
    {
        var (truth, readings) = WeatherModel.Twin(Places, Steps, seed);
        var model = WeatherModel.Ring(readings);
        var fit = model.Fit(seed + 1);
        Console.WriteLine($"{fit}\nThe true forcing is 8.");
        CommonOptions.SaveReport(fit, report);

        var result = new EnsembleKalmanFilter { Members = 30, Seed = seed + 1 }.Run(model.Fix(fit.Values));
        var errors = WeatherModel.Errors(result, truth);
        double[] claimed = [.. WeatherModel.ByStep(Places, name => result.States[name].Sd).Select(WeatherModel.Rms)];
        Console.WriteLine(
            $"Once settled, the filter's error is {errors[(Steps / 3)..].Average():F2}, and it claims {claimed[(Steps / 3)..].Average():F2}."
        );

        var picture = Path.ChangeExtension(report, ".svg");
        var plot = Picture(WeatherModel.ByStep(Places, name => result.States[name].Mean), errors, claimed);
        File.WriteAllText(picture, SvgExporter.ExportToString(plot, 760, 480, isDocument: true));
        Console.WriteLine($"The field and its error are in {Path.GetFullPath(picture)}");
    }

    private static PlotModel Picture(double[][] field, double[] errors, double[] claimed)
    {
        var cells = new double[Steps, Places];
        for (var step = 0; step < Steps; step++)
        for (var place = 0; place < Places; place++)
            cells[step, place] = field[step][place];

        LineSeries Line(string title, double[] values, OxyColor colour) =>
            new()
            {
                Title = title,
                Color = colour,
                YAxisKey = "error",
                ItemsSource = values.Select((value, step) => new DataPoint(step * DaysOfStep, value)),
            };
        return new PlotModel
        {
            Background = OxyColors.White,
            Legends =
            {
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.BottomRight,
                    LegendOrientation = LegendOrientation.Horizontal,
                },
            },
            Axes =
            {
                new LinearAxis { Position = AxisPosition.Bottom, Title = "day" },
                new LinearAxis
                {
                    Key = "place",
                    Title = "place",
                    StartPosition = 0.38,
                },
                new LinearAxis
                {
                    Key = "error",
                    Title = "RMS",
                    EndPosition = 0.3,
                    Minimum = 0,
                    MajorStep = 0.5,
                },
                new LinearColorAxis
                {
                    Position = AxisPosition.Right,
                    Title = "filtered field",
                    StartPosition = 0.38,
                    Palette = OxyPalettes.Viridis(64),
                },
            },
            Series =
            {
                new HeatMapSeries
                {
                    Data = cells,
                    X1 = (Steps - 1) * DaysOfStep,
                    Y1 = Places - 1,
                    YAxisKey = "place",
                    Interpolate = false,
                },
                Line("error", errors, OxyColors.Black),
                Line("claimed", claimed, OxyColors.DarkOrange),
            },
        };
    }
}
