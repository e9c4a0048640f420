using System.CommandLine;

namespace Probabilistic.Examples;

internal static class EmpsCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("emps", "the test");
        var command = new Command("emps", "Learns the friction that a physical model of a positioning axis misses.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments =>
        {
            var seed = arguments.GetValue(CommonOptions.Seed);
            var (training, test) = CommonOptions.FindRecord(arguments, EmpsRecord.TrainingFileName) is { } path
                ? (
                    EmpsRecord.Read(path),
                    EmpsRecord.Read(CommonOptions.FindRecord(arguments, EmpsRecord.TestFileName)!)
                )
                : (EmpsModel.Simulated(1), EmpsModel.Simulated(2));
            Console.WriteLine($"{"learned term", -34}{"log-likelihood", 16}{"training error, mm", 20}");
            Trained[] candidates = [.. EmpsModel.Candidates.Select(model => Train(model, training, seed))];

            // The fits see one-step errors only, so the free run is a fair judge.
            var chosen = candidates.MinBy(candidate => candidate.Error)!;
            var validation = Validate(chosen.Model, chosen.Fit, test, seed);
            var ofPhysics = Validate(candidates[0].Model, candidates[0].Fit, test, seed);
            Console.WriteLine(
                $"\nThe free-run error on the test record, in mm\n{Millimetres(ofPhysics), 8:F2}  physics alone"
            );
            Console.WriteLine($"{Millimetres(validation), 8:F2}  {chosen.Model.Name}, the best on the training record");
            Console.WriteLine("On the real record, dynoNet has 2.64, and the best published figure is 1.8.");

            var file = arguments.GetRequiredValue(report);
            CommonOptions.SaveReport(validation, file);
            if (chosen.Model.Term is null)
                return;
            var plotFile = Path.ChangeExtension(file, ".svg");
            chosen.Fit.PlotLearned(chosen.Model.Axis(training)).Save(plotFile);
            Console.WriteLine($"The learned friction is in {Path.GetFullPath(plotFile)}");
        });
        return command;
    }

    /// <summary>The prediction-error method.</summary>
    private static Trained Train(EmpsModel model, EmpsRecord training, long seed)
    {
        var fit = new TrustRegionFit { Variant = KalmanVariant.Extended, Seed = seed }.Run(model.Axis(training));
        var error = Millimetres(Validate(model, fit, training, seed));
        Console.WriteLine($"{model.Name, -34}{fit.LogLikelihood, 16:F0}{error, 20:F2}");
        return new Trained(model, fit, error);
    }

    private static Validation Validate(EmpsModel model, Fit fit, EmpsRecord record, long seed) =>
        fit.Validate(model.Axis(record).WithoutNoise(), EmpsRecord.Unscored, horizons: [], seed: seed);

    private static double Millimetres(Validation validation) => 1000 * validation.Outputs["position"].FreeRunError;

    private sealed record Trained(EmpsModel Model, Fit Fit, double Error);
}
