namespace Probabilistic.Workflows;

/// <summary>
/// What a stream knows of its states, by name and apart from its model, for another model to carry on from. Saved
/// files hold it as it is.
/// </summary>
/// <param name="Variables">The model's variables that depend on draws.</param>
/// <param name="Reported">The names of its draws and tracked values. Their rows come after those of the variables.</param>
/// <param name="Mean">That of each row.</param>
/// <param name="Covariance">That of the rows.</param>
/// <param name="Numbers">The variables that do not depend on draws, and have changed since the start, as text.</param>
/// <param name="FollowsObservation">
/// Whether they are as the latest observation left them, or else as they were on asking for the next reading.
/// </param>
/// <param name="Draws">For each row, a sample with even weights. Null where they are normal.</param>
/// <param name="Unchanged">The other variables, which may be constants.</param>
/// <param name="Readings">The fields of the reading that the model had reached, and of any that it had yet to take.</param>
/// <param name="FollowsDraw">Whether a filter on columns had made draws since its latest observation.</param>
internal sealed record NamedStates(
    string[] Variables,
    string[] Reported,
    double[] Mean,
    double[][] Covariance,
    Dictionary<string, string?> Numbers,
    bool FollowsObservation,
    double[][]? Draws = null,
    Dictionary<string, string?>? Unchanged = null,
    Dictionary<string, string?>? Readings = null,
    bool FollowsDraw = false
) : Modelling.IImmutable;

/// <summary>The stream that another carries on from.</summary>
/// <param name="Count">How many readings it had taken.</param>
/// <param name="States">What it knew.</param>
internal sealed record StreamOrigin(long Count, NamedStates States);
