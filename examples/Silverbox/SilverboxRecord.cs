namespace Probabilistic.Examples;

/// <summary>A stretch of the Silverbox's input and output, in volts, sampled at 610.35 Hz.</summary>
public sealed record SilverboxRecord(double[] Input, double[] Output)
{
    /// <summary>The samples at the start of a test that may set the state, and are not scored.</summary>
    public const int Unscored = 50;

    /// <summary>The samples on either side from which the input is interpolated.</summary>
    private const int Reach = 6;

    public SilverboxRecord Part(Range rows) => new(Input[rows], Output[rows]);

    /// <summary>
    /// The input between samples. It is band-limited, and a period of the circuit is only nine samples, so straight
    /// lines would be too coarse. This is a sinc under a Blackman window.
    /// </summary>
    public double InputAt(double time)
    {
        var first = Math.Max(0, (int)time - Reach + 1);
        var last = Math.Min(Input.Length - 1, (int)time + Reach);
        var sum = 0.0;
        for (var sample = first; sample <= last; sample++)
        {
            var lag = time - sample;
            var sinc = lag == 0 ? 1 : double.SinPi(lag) / (Math.PI * lag);
            var window = 0.42 + 0.5 * double.CosPi(lag / Reach) + 0.08 * double.CosPi(2 * lag / Reach);
            sum += Input[sample] * sinc * window;
        }

        return sum;
    }

    /// <summary>
    /// The root-mean-square error, in mV, of the model run on this input without noise. Its first state is fitted to
    /// the samples that are not scored, and it sees no other output.
    /// </summary>
    /// <param name="estimate">The parameters of either form of <see cref="SilverboxModel.Duffing"/>.</param>
    public double FreeRunError((string Name, double Value)[] estimate)
    {
        (string, double)[] circuit = [.. estimate.Where(parameter => parameter.Name != "q")];
        var opening = new SilverboxRecord(Input, Output[..Unscored]);
        var firstState = new TrustRegionFit { Seed = 1 }.Run(SilverboxModel.FromUnknownState(opening).Fix(circuit));
        var model = SilverboxModel.FromUnknownState(this).Fix([.. circuit, .. firstState.Values]);
        return 1000 * model.Validate(Unscored).Outputs["y"].FreeRunError;
    }
}
