namespace Probabilistic.Examples;

/// <summary>The usual score in system identification: a model is run on the input alone, without noise.</summary>
public static class FreeRun
{
    /// <summary>The root-mean-square error of a model, all of whose parameters are fixed.</summary>
    /// <param name="model">The model.</param>
    /// <param name="output">The name of its observation.</param>
    /// <param name="measured">The readings to compare with.</param>
    /// <param name="unscored">How many of the first readings are left out.</param>
    public static double Error(IEnumerable<Checkpoint> model, string output, double[] measured, int unscored = 0)
    {
        var simulated = model.Simulate(noise: false)[output];
        var squares = simulated.Zip(measured, (ours, theirs) => Math.Pow(ours - theirs, 2));
        return Math.Sqrt(squares.Skip(unscored).Average());
    }
}
